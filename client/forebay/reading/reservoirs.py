"""A reservoir from its TOML file."""

import os
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from forebay.reading.source import as_utf8
from forebay_core.contract.reservoir import Reservoir
from forebay_core.errors import InvalidInputError

AnyReservoir = Reservoir | Mapping[str, Any] | str | os.PathLike[str]
"""A reservoir, its fields, or the path of its file."""

_LARGEST_FILE = 2**16
_AS_TYPED = str.maketrans("\u00a0\u201c\u201d", ' ""')
"""The space and the quotes that a word processor puts in."""


def as_reservoir(given: AnyReservoir) -> Reservoir:
    if isinstance(given, Reservoir):
        return given
    if isinstance(given, Mapping):
        return _of_fields(given)
    if not isinstance(given, str | os.PathLike):
        raise InvalidInputError("A reservoir is a forebay.Reservoir, a dict or a TOML file's path.")
    try:
        return _of_fields(_fields_in(Path(given)))
    except InvalidInputError as error:
        raise InvalidInputError(f"{given}: {error}") from None


def _fields_in(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InvalidInputError(f"it cannot be read ({error.strerror}). Check the path.") from None
    example = 'Write a line a setting, as in unit = "hm3" and capacity = 1200.5.'
    if len(content) > _LARGEST_FILE:
        raise InvalidInputError(f"it is too large to be a reservoir's file. {example}")
    try:
        return tomllib.loads(as_utf8(content)[0].decode().translate(_AS_TYPED))
    except (ValueError, RecursionError) as error:
        raise InvalidInputError(f"it is not TOML ({error}). {example}") from None


def _of_fields(fields: Mapping[str, Any]) -> Reservoir:
    known = list(Reservoir.model_fields)
    for name in map(str, fields):
        if name not in known:
            near = get_close_matches(name.lower(), known, n=1)
            fix = f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(known)}."
            raise InvalidInputError(f"a reservoir has no setting called {name!r:.40}. {fix}")
    return Reservoir(**fields)
