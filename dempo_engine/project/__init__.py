"""Project files: the data as read, the study and its results, in one file."""
