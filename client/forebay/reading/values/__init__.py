"""What a cell's text means: a date, a time, a number, a unit or a missing value."""
