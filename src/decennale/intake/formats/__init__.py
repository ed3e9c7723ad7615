"""Files to cells: encodings, separators, workbooks, numbers and dates."""
