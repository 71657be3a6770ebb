"""What the Frontier, Portfolio and Shortlist pages share."""
