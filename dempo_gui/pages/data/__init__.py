"""The Data page, and opening, pasting and refreshing data."""
