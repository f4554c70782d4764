"""What to do with the water that is forecast."""
