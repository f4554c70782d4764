"""Finding a table in text: where it is, its header, what each column holds, and its rows."""
