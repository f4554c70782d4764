"""Hydropower cascades: the energy that is coming, and what each plant should do with it."""
