"""The service's calls, by subject. The engine is all of them together."""
