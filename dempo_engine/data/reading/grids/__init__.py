"""A file of any format to grids of cells, each known as a number, a date, a missing mark or text."""
