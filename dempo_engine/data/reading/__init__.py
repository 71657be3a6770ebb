"""Files to a dataset: grids, then layouts, then cells."""
