"""Operating a reservoir, and what a forecast is worth to it (Mishalani and Palmer 1987)."""
