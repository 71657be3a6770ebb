"""Showing how a file was read, and asking what it does not say."""
