"""The Compare page: algorithms side by side over repeated runs."""
