"""The process around the window: what it needs of the system, its start, its faults and its self-test."""
