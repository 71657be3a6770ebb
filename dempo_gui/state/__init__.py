"""The open project, its undo history, and the search that adds to it."""
