"""What the committee pack says, one module a section."""
