"""One module for each kind of rule: its keys, its words, its slack and its constraints."""
