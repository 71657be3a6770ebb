"""A study, its file, and the problem that it makes of the data."""
