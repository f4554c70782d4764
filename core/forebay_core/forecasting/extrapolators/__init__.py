"""What is extrapolated year by year, and the methods that do it."""
