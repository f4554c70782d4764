"""Columns of text as the lines of a table, with those that do not fit in a further panel.

rich's tables are slow over a long record, and cut such columns off.
"""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import click
from rich.cells import cell_len

from forebay.labels import visible

WIDTH = 80
_GAP = "  "


@dataclass(frozen=True)
class Column:
    heading: str
    """With a line break wherever it should fold."""
    cells: Sequence[str]
    is_text: bool = False
    """Text stands to the left, and numbers to the right."""

    @property
    def width(self) -> int:
        return max(cell_len(visible(text)) for text in (*self.heading.split("\n"), *self.cells))


@dataclass(frozen=True)
class Table:
    title: str = ""
    columns: Sequence[Column] = ()
    caption: str = ""
    ends_with_total: bool = False
    naming: int = 1
    """So many columns come first to name the rows, and are repeated in each panel."""

    def lines(self) -> Iterator[str]:
        yield from (click.style(line, bold=True) for line in _folded(self.title))
        for number, panel in enumerate(self._panels()):
            if number or self.title:
                yield ""
            yield from self._panel_lines(panel)
        if self.caption:
            yield from ("", *_folded(self.caption))

    def _panels(self) -> list[list[Column]]:
        fullest = self._panels_of(len(self.columns))
        if len(fullest) != 2:
            return fullest
        # Two halves read better than a full panel and a lone column.
        return min(self._panels_of(len(self.columns) // 2), fullest, key=len)

    def _panels_of(self, most_columns: int) -> list[list[Column]]:
        panels: list[list[Column]] = []
        room = 0
        names = self.columns[: self.naming]
        for column in self.columns[self.naming :]:
            needed = len(_GAP) + column.width
            if needed > room or len(panels[-1]) - len(names) >= most_columns:
                panels.append([*names])
                room = WIDTH - sum(name.width + len(_GAP) for name in names) + len(_GAP)
            panels[-1].append(column)
            room -= needed
        return panels

    def _panel_lines(self, panel: list[Column]) -> Iterator[str]:
        widths = [column.width for column in panel]
        rule = "─" * (sum(widths) + len(_GAP) * (len(panel) - 1))

        def line(cells: Sequence[str]) -> str:
            padded = []
            for cell, column, width in zip(map(visible, cells), panel, widths, strict=True):
                space = " " * (width - cell_len(cell))
                padded.append(cell + space if column.is_text else space + cell)
            return _GAP.join(padded).rstrip()

        yield from map(line, zip_longest(*(c.heading.split("\n") for c in panel), fillvalue=""))
        yield rule
        rows = [line(cells) for cells in zip(*(column.cells for column in panel), strict=True)]
        if self.ends_with_total:
            rows.insert(-1, rule)
        yield from rows


def _folded(text: str) -> list[str]:
    return [
        line
        for paragraph in text.splitlines()
        for line in textwrap.wrap(visible(paragraph), WIDTH, break_on_hyphens=False)
    ]
