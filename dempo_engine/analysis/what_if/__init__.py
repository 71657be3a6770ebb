"""What portfolios would do in a crisis and over the years, and how their holdings move together."""
