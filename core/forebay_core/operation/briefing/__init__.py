"""The figures of the outlook page: a forecast set beside its record and its track record."""
