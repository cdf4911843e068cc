"""From bytes to cells: encodings, separators, workbooks, numbers, dates and columns' roles."""
