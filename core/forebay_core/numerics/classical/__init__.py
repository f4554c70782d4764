"""The time-series methods of Okubo, Nishihara and Soma (1959, 1961).

A series is one value a year for consecutive years, with NaN for a gap. Year 0 is its first.
"""
