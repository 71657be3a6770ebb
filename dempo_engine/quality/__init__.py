"""What is doubtful in the data as a study uses it, and the remedies."""
