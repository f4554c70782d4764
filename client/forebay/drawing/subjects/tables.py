"""A description's columns, as its charts need them."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from forebay.drawing import marks
from forebay.drawing.sheet import Chart, Picture
from forebay.labels import site_label
from forebay_core.arrays import Floats
from forebay_core.contract.description import Cell, Description


def numbers(described: Description, column: str) -> Floats:
    """NaN where a cell is not known."""
    return np.array(described.table[column], dtype=float)


def parts(described: Description, column: str) -> Iterator[tuple[Cell, Description]]:
    """Each value of a column, with the rows that have it."""
    keys = described.table[column]
    for key in dict.fromkeys(keys):
        rows = [row for row, held in enumerate(keys) if held == key]
        table = {name: tuple(cells[row] for row in rows) for name, cells in described.table.items()}
        yield key, described.model_copy(update={"table": table})


def draw_columns(axes: Axes, described: Description, at: str, labels: dict[str, str]) -> None:
    """A line for each labelled column that has anything known."""
    for index, (column, label) in enumerate(labels.items()):
        if not np.isnan(values := numbers(described, column)).all():
            marks.draw_series(axes, numbers(described, at), values, label, index)


def picture(described: Description, charts: Sequence[Chart]) -> Picture:
    site = site_label(described.site, described.name)
    return Picture(site, described.title, charts, (described.summary, *described.notes))
