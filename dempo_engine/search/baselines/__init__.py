"""The algorithms that the default search is compared with."""
