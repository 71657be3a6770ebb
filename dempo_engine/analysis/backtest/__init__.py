"""Checks on data that the search has not seen."""
