"""Finding the values that look wrong."""
