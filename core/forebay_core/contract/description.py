"""The result of `describe`, whatever the topic: a table and a summary."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from forebay_core.contract.results import Tabular
from forebay_core.drawable import Drawable
from forebay_core.frozen import Frozen
from forebay_core.records.record import Record

Cell = bool | int | float | str | None


class Description(Frozen, Drawable, Tabular):
    """What one topic says of one site: a table, and its gist in words."""

    site: str
    unit: str | None
    title: str
    summary: str
    table: dict[str, tuple[Cell, ...]]
    """Columns of one length, by name. None is a value that is not known."""
    notes: tuple[str, ...]
    name: str = ""
    """What people call the site, if it has a name."""

    def columns(self) -> dict[str, Any]:
        rows = len(next(iter(self.table.values())))
        return {"site": (self.site,) * rows, **self.table, "unit": (self.unit,) * rows}


def description(
    record: Record, title: str, summary: str, table: Mapping[str, Any], notes: Iterable[str] = ()
) -> Description:
    """Describe the record's site. A column is a sequence, or one value for all rows."""
    columns = np.broadcast_arrays(*map(np.atleast_1d, table.values()))
    return Description(
        site=record.site,
        name=record.nameplate.name,
        unit=record.settings.unit,
        title=title,
        summary=summary,
        table={
            name: tuple(None if cell != cell else cell for cell in column.tolist())
            for name, column in zip(table, columns, strict=True)
        },
        notes=tuple(notes),
    )


def in_words(flow: float) -> str:
    """A flow to four significant digits, for a summary."""
    return f"{flow:,.0f}" if 1e3 <= abs(flow) < 1e12 else f"{flow:z.4g}"
