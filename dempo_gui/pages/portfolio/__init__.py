"""The Portfolio page: one portfolio explained."""
