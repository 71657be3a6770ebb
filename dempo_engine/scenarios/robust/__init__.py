"""Robust scenarios: a history brought to today's volatility, with its noise shrunk, and drawn in blocks."""
