"""The papers' numerics on plain arrays, which forecasting and the studies share."""
