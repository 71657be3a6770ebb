"""What a rule is, and the registry of its kinds."""
