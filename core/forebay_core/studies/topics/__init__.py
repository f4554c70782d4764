"""The topics of `describe`. Each is a function from a record and options to a Description."""
