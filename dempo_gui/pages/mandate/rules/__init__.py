"""The Rules tab, its editors, and the menu that adds to it."""
