"""The pages that a browser keeps open, and that follow the data."""
