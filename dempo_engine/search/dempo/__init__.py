"""The default search: evolution proposes, and exact steps decide."""
