"""One portfolio explained, and the tables that show it."""
