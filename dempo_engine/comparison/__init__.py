"""Repeated runs of several algorithms, compared."""
