"""The Help menu, with the manual and the About box."""
