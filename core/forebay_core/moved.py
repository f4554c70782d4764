"""The import paths of released versions, which lead to the same modules in their new places."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "analyses": "studies",
    "analyses.description": "contract.description",
    "analyses.duration": "records.duration",
    "analyses.topics": "studies",
    "analyses.usable_flow": "records.usable_flow",
    "briefing": "operation.briefing",
    "classical": "numerics.classical",
    "contract.extrapolation": "records.settings",
    "extrapolators": "forecasting.extrapolators",
    "generators": "forecasting.generators",
    "models": "forecasting.models",
    "outlooks": "forecasting.outlooks",
    "outlooks.advice": "operation.reservoir.advice",
    "reservoir": "operation.reservoir",
    "statistics": "numerics.statistics",
    "verification": "forecasting.verification",
    "verification.annual": "forecasting.verification.years",
}
"""Within the core. A package takes its modules along, unless they have a line of their own."""


class OldPaths(MetaPathFinder, Loader):
    """Imports the modules of `package` by the paths that they had before they `moved`."""

    def __init__(self, package: str = "forebay_core", moved: dict[str, str] = MOVED) -> None:
        self._package, self._moved = package, moved

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        package, _dot, path = name.partition(".")
        moves = [old for old in self._moved if f"{path}.".startswith(f"{old}.")]
        if package != self._package or not moves:
            return None
        old = max(moves, key=len)
        new = f"{package}.{self._moved[old]}{path[len(old) :]}"
        return ModuleSpec(name, self, loader_state=new)

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
