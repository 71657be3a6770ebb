"""Sheets, charts and pages of any workbook."""
