"""The rules of a fund, the audit of a portfolio, and conflicts between rules."""
