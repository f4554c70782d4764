"""Forebay: live river-inflow forecasts. Start with `forebay.forecast` or `forebay.connect`."""

import ast
import sys
from importlib import import_module
from pathlib import Path

from forebay_core import drawable as _drawable
from forebay_core.moved import OldPaths

# The stub lists the exports. Each is imported at first use, so that `forebay --help` stays quick.
_MODULE_OF = {
    alias.name: line.module
    for line in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    for alias in line.names
}
__all__ = sorted(_MODULE_OF)

sys.meta_path.insert(0, OldPaths("forebay", {"connection": "client", "cli.exits": "cli.messages"}))

# matplotlib is loaded only when a result is first drawn.
_drawable.draw_with(lambda: import_module("forebay.drawing.registry"))


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'forebay' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
