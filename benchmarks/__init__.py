"""Measurements behind the figures in the docs. None of them is a test."""

import os

# As the command line does.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
