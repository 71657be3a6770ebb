"""The figures to expect on data that the search has not seen."""
