"""The portfolios that are put forward: solved for a target, edited by hand, and kept up to date."""
