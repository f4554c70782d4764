"""What to do with the water that is forecast, and the briefing for those who decide."""
