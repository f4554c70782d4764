"""Şen (1983), "Predictive aggregation models in hydrology", to the letter.

Equation numbers are the paper's. docs/papers.md says where the print had to be interpreted.
"""
