"""The parts of reading an asset table: its rows, what its columns mean, and its holdings."""
