"""What snow, rain and climate indices add to a forecast from flows."""
