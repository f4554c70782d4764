"""Track records: forecasts replayed through the past, and scored."""
