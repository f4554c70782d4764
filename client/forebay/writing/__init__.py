"""Members written to a file, for people's scripts and for other programs."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from forebay.writing.batches import as_batches, continuing
from forebay.writing.files import file_to_write
from forebay.writing.formats import FORMATS, format_of, load_format
from forebay_core.contract.results import Outlook
from forebay_core.contract.systems import SystemOutlook
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError


def export(
    members: Traces
    | Outlook
    | SystemOutlook
    | Iterable[Traces]
    | Iterable[Outlook]
    | Mapping[str, Outlook],
    path: str | os.PathLike[str],
    format: str | None = None,
) -> tuple[str, ...]:
    """Write traces, successive batches of them, or the members of outlooks, to one file.

    `format` is csv, json, fews, pywr, sddp or netcdf, or else follows from the extension.
    Batches are written as they come, and the file appears whole or not at all. The notes that are
    returned say what the file's reader needs to know, such as the site of each SDDP `hydro_id`.
    """
    path = file_to_write(path)
    format = format or format_of(path)
    if format is None:
        raise InvalidInputError(
            f"{path.name} names no format. Give `format` as one of {', '.join(FORMATS)}."
        )
    return write_batches(as_batches(members), path, format)


def write_batches(batches: Iterable[Traces], path: Path | None, format: str) -> tuple[str, ...]:
    """With no path, a text format goes to standard output."""
    writer = load_format(format, path)
    rest = iter(batches)
    first = next(rest, None)
    if first is None:
        raise InvalidInputError("There are no members to write. Give at least one.")
    return tuple(writer(first, continuing(first, rest), path))
