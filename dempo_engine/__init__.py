"""DEMPO without a window: studies in, audited frontiers out."""
