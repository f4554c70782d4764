"""Hydrology and numerics: no files, sockets, clock or global random state."""

import sys

from forebay_core.moved import OldPaths

sys.meta_path.insert(0, OldPaths())
