"""Descriptions as tables. Most are set by the kind of value that each column holds."""

from collections.abc import Callable, Iterator, Sequence

from forebay.cli.tables.layout import Column, Table
from forebay.cli.tables.summaries import summary_table
from forebay.labels import site_label
from forebay.rounding import UNKNOWN, rounded
from forebay_core.contract.description import Cell, Description, in_words
from forebay_core.numerics.statistics.distributions import FAMILIES

Cells = dict[str, tuple[Cell, ...]]

_LONGEST_UNFOLDED = 8


def description_tables(topic: str, descriptions: Sequence[Description]) -> Iterator[Table]:
    if topic == "summary":
        yield summary_table(descriptions)
        return
    for one in descriptions:
        title = f"{site_label(one.site, one.name)}: {one.title} ({one.unit or 'no unit'})"
        # The title gives the step.
        cells = {name: column for name, column in one.table.items() if column and name != "step"}
        yield Table(title, _LAYOUTS.get(topic, _plain)(cells), one.summary + _remarks(cells))


def _plain(table: Cells) -> list[Column]:
    return [_column(name, cells) for name, cells in table.items()]


def _tests(table: Cells) -> list[Column]:
    findings = [
        f"from {year}" if year else f"{_figure(slope)}/yr" if slope is not None else ""
        for year, slope in zip(table["change_year"], table["slope"], strict=True)
    ]
    return [
        *(_column(name, table[name]) for name in ("season", "test", "subject")),
        Column("statistic", list(map(_figure, table["statistic"]))),
        *(_column(name, table[name]) for name in ("p_value", "passes")),
        Column("shift or\nslope", findings),
    ]


def _distributions(table: Cells) -> list[Column]:
    if "rank" not in table:
        return _plain(table)
    passed = zip(table["passed"], table["tried"], strict=True)
    dry = Column("dry", [f"{share:.0%}" if share else "" for share in table["dry_share"]])
    return [
        *(_column(name, table[name]) for name in ("season", "distribution")),
        *([dry] if any(dry.cells) else []),
        Column("rank", [str(rank or "") for rank in table["rank"]]),
        Column("mean\np", ["" if p is None else f"{p:.3f}" for p in table["p_value"]]),
        Column("passed", [f"{count}/{tried}" if tried else "" for count, tried in passed]),
        *(Column(name, list(map(_figure, table[name]))) for name in ("shape", "location", "scale")),
    ]


def _correlations(table: Cells) -> list[Column]:
    """A matrix, where the rows are pairs of seasons."""
    seasons = len(set(table.get("other_season", ())))
    if seasons < 2:
        return _plain({name: table[name] for name in table if not name.endswith("season")})
    # Without their leading zeros, twelve months fit the screen.
    cells = ["" if r is None else f"{r:z.2f}".replace("0.", ".") for r in table["correlation"]]
    return [
        Column("", [str(season + 1) for season in range(seasons)]),
        *(Column(str(season + 1), cells[season::seasons]) for season in range(seasons)),
    ]


_LAYOUTS: dict[str, Callable[[Cells], list[Column]]] = {
    "tests": _tests,
    "distributions": _distributions,
    "correlations": _correlations,
}


def _remarks(table: Cells) -> str:
    """Why a distribution was not fitted, or should be doubted: a line for each remark."""
    concerned: dict[tuple[Cell, Cell], list[str]] = {}
    for row, remark in enumerate(table.get("remark", ())):
        if remark:
            concerned.setdefault((remark, table["season"][row]), []).append(
                str(table["distribution"][row])
            )
    seasons: dict[str, list[str]] = {}
    for (remark, season), names in concerned.items():
        families = "all" if len(names) == len(FAMILIES) else ", ".join(names)
        seasons.setdefault(f"{families}: {remark}", []).append(str(season))
    lines = [f"\n{words} (season {', '.join(where)})." for words, where in sorted(seasons.items())]
    return "".join(lines)


def _figure(cell: Cell) -> str:
    """For a column whose rows differ in scale."""
    return in_words(cell) if isinstance(cell, float) else ""


def _column(name: str, cells: Sequence[Cell]) -> Column:
    words = name.replace("_", " ")
    heading = words if len(words) <= _LONGEST_UNFOLDED else "\n".join(words.rsplit(" ", 1))
    if any(isinstance(cell, float) for cell in cells):
        numbers = [cell if isinstance(cell, float) else float("nan") for cell in cells]
        if name == "p_value":
            return Column(heading, [UNKNOWN if cell is None else f"{cell:.4f}" for cell in cells])
        return Column(heading, rounded(numbers))
    is_text = any(isinstance(cell, str | bool) for cell in cells)
    return Column(heading, list(map(_text, cells)), is_text)


def _text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return UNKNOWN if cell is None else str(cell)
