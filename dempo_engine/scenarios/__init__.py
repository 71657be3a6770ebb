"""A dataset to holding-period scenarios."""
