"""Buttons and fields, and the entries that they refuse."""
