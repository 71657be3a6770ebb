"""The DEMPO window."""
