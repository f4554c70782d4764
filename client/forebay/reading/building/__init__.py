"""Parsed rows into one record a site, which is where every format ends."""
