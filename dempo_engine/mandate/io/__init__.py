"""Asset tables and mandate workbooks, read from files."""
