"""The Shortlist page: named portfolios side by side, and copies edited by hand."""
