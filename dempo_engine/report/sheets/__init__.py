"""The sheets of the committee workbook, one a module, and the parts that they share."""
