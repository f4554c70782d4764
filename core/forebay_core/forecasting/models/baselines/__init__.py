"""What a forecast must beat. Each keeps the whole record and refits, as a spreadsheet would."""
