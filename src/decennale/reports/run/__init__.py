"""The report and the workbook of a run: one module for each part."""
