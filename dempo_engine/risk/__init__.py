"""The measures of risk."""
