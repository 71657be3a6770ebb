"""Stress tests, wealth over the years and correlations."""
