"""A grid to series: where the dates are, which table is meant, and what each column holds."""
