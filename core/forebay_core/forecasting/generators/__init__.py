"""Synthetic flows: long, joint sequences that imitate the records of one site or many."""
