"""Themed charts."""
