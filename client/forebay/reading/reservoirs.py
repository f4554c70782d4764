"""Reservoirs from their TOML files."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from forebay.reading.source import as_utf8
from forebay_core.contract.reservoir import Reservoir
from forebay_core.contract.site_reservoirs import SiteReservoirs
from forebay_core.errors import InvalidInputError

AnyReservoir = Reservoir | Mapping[str, Any] | str | os.PathLike[str]
"""A reservoir, its fields, or the path of its file."""
AnyReservoirs = AnyReservoir | Sequence[AnyReservoir]
"""One, or a list of several that each name their site."""

_LARGEST_FILE = 2**16
_AS_TYPED = str.maketrans("\u00a0\u201c\u201d", ' ""')
"""The space and the quotes that a word processor puts in."""


def site_reservoirs(given: AnyReservoirs) -> SiteReservoirs:
    """As `read_reservoirs`, for a call that needs at least one."""
    if not (reservoirs := read_reservoirs(given)):
        raise InvalidInputError("The list of reservoirs is empty. Give at least one.")
    return SiteReservoirs(reservoirs=reservoirs)


def read_reservoirs(given: AnyReservoirs) -> tuple[Reservoir, ...]:
    """One reservoir, or several that name a different site each."""
    items = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    reservoirs = tuple(map(as_reservoir, items))
    labels: dict[str | None, str] = {}
    for number, (item, reservoir) in enumerate(zip(items, reservoirs, strict=True), 1):
        label = str(item) if isinstance(item, str | os.PathLike) else f"reservoir {number}"
        if reservoir.site is None and len(items) > 1:
            raise InvalidInputError(
                f"Of the {len(items)} reservoirs, {label} names no site. Give each its own, as in "
                'site = "006".'
            )
        if reservoir.site in labels:
            raise InvalidInputError(
                f'Both {labels[reservoir.site]} and {label} name the site "{reservoir.site}". '
                "Give one reservoir for a site."
            )
        labels[reservoir.site] = label
    return reservoirs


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
        if re.search(rb"(?m)^ *site *= *\w", content):
            example = 'Put the id of the site in quotes, as in site = "006".'
        raise InvalidInputError(f"it is not TOML ({error}). {example}") from None


def _of_fields(fields: Mapping[str, Any]) -> Reservoir:
    known = list(Reservoir.model_fields)
    for name in map(str, fields):
        if name not in known:
            near = get_close_matches(name.lower(), known, n=1)
            fix = f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(known)}."
            raise InvalidInputError(f"a reservoir has no setting called {name!r:.40}. {fix}")
    return Reservoir(**fields)
