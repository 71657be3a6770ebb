"""A mandate as a mixed-integer program."""
