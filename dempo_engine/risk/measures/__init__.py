"""One module for each measure of risk."""
