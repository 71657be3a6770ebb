"""What every layer uses: errors, progress, names, formats and files."""
