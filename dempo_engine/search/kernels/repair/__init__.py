"""The compiled repair."""
