"""What every document is made of: labels, formats, tables, charts, pages."""
