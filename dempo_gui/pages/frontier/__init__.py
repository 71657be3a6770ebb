"""The Frontier page: run the search, watch the frontier form, and pick a portfolio on it."""
