"""A report rendered for its readers: a PDF, and a workbook with live formulas."""
