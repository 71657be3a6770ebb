"""The checks behind `data.findings`, one module for each kind of doubt."""
