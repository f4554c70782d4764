"""Columns of text as the lines of a table, with those that do not fit in a further panel.

rich's tables are slow over a long record, and cut such columns off.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import click
from rich.cells import cell_len

from forebay.labels import folded, visible

WIDTH = 80


@dataclass(frozen=True)
class Column:
    heading: str
    """With a line break wherever it should fold."""
    cells: Sequence[str]
    is_text: bool = False
    """Text stands to the left, and numbers to the right."""
    short_heading: str | None = None
    """For when the table is otherwise too wide."""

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
    short_key: str = ""
    """What the caption adds to explain the short headings."""
    gap: str = "  "

    @property
    def fits(self) -> bool:
        return len(self._panels_of(len(self.columns))) <= 1

    def squeezed(self) -> "Table":
        """With its short headings, and then with narrow gaps, if it has them and is too wide."""
        if self.fits or not any(column.short_heading for column in self.columns):
            return self
        short = replace(
            self,
            columns=[
                Column(c.short_heading or c.heading, c.cells, c.is_text) for c in self.columns
            ],
            caption="\n".join(filter(None, [self.short_key, self.caption])),
        )
        return short if short.fits else replace(short, gap=" ")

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
        # Halving a squeezed table would part its quantiles.
        if len(fullest) != 2 or self.gap == " ":
            return fullest
        # Two halves read better than a full panel and a lone column.
        return min(self._panels_of(len(self.columns) // 2), fullest, key=len)

    def _panels_of(self, most_columns: int) -> list[list[Column]]:
        panels: list[list[Column]] = []
        room = 0
        names = self.columns[: self.naming]
        for column in self.columns[self.naming :]:
            needed = len(self.gap) + column.width
            if needed > room or len(panels[-1]) - len(names) >= most_columns:
                panels.append([*names])
                room = WIDTH - sum(name.width + len(self.gap) for name in names) + len(self.gap)
            panels[-1].append(column)
            room -= needed
        return panels

    def _panel_lines(self, panel: list[Column]) -> Iterator[str]:
        widths = [column.width for column in panel]
        rule = "─" * (sum(widths) + len(self.gap) * (len(panel) - 1))

        def line(cells: Sequence[str]) -> str:
            padded = []
            for cell, column, width in zip(map(visible, cells), panel, widths, strict=True):
                space = " " * (width - cell_len(cell))
                padded.append(cell + space if column.is_text else space + cell)
            return self.gap.join(padded).rstrip()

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
        for line in folded(paragraph, WIDTH, break_on_hyphens=False)
    ]
