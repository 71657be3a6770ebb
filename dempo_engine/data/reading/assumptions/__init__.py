"""A table of expected returns and volatilities, with a matrix of correlations beside it or elsewhere."""
