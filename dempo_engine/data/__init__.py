"""Files to a dataset, and what is doubtful in it."""
