"""The summary of records: a list of facts for one site, and a line a site for several."""

from collections.abc import Iterator, Sequence
from typing import Any

from forebay.cli.tables.layout import Column, Table
from forebay.labels import site_label
from forebay.rounding import UNKNOWN
from forebay_core.contract.description import Description, in_words
from forebay_core.numerics.statistics.moments import FEWEST_YEARS, LARGEST_CV_ERROR

Row = dict[str, Any]

_VERDICTS = {True: "yes", False: "no", None: UNKNOWN}
_CAVEATS = (
    f"Long enough means {FEWEST_YEARS} years or more, and a standard error of the seasons' cv "
    f"under {LARGEST_CV_ERROR} on average. Runs of wet and dry years can pass for a trend."
)


def summary_table(summaries: Sequence[Description]) -> Table:
    rows = [
        {name: cells[0] for name, cells in one.columns().items()}
        | {"site": site_label(one.site, one.name)}
        for one in summaries
    ]
    return _one_site(rows[0]) if len(rows) == 1 else _several_sites(rows)


def _one_site(row: Row) -> Table:
    names, facts = zip(*_facts(row), strict=True)
    return Table(
        f"{row['site']}: summary ({row['unit'] or 'no unit'})",
        [Column("what", names, is_text=True), Column("found", facts, is_text=True)],
        f"{_CAVEATS} For more, give --topic moments, tests, distributions or correlations.",
    )


def _facts(row: Row) -> Iterator[tuple[str, str]]:
    said = {name: _words(cell) for name, cell in row.items()}
    gaps = "{missing} in {gaps} gap(s), the longest of {longest_gap}" if row["gaps"] else "none"
    trend = "{trend} (slope {slope} a year, p = {trend_p_value})"
    length = "{long_enough} ({judged_step} error of cv {cv_error_strict})"
    for name, needed, words in [
        ("span", "first", "{first} to {last}"),
        ("values", "count", "{count} {step}"),
        ("missing", "missing", gaps),
        ("zeros", "zeros", "{zeros}"),
        ("negatives", "negatives", "{negatives}"),
        ("mean", "mean", "{mean} (lowest {lowest}, highest {highest})"),
        ("wettest month", "wettest_month", "{wettest_month}, with a mean of {wettest_mean}"),
        ("driest month", "driest_month", "{driest_month}, with a mean of {driest_mean}"),
        ("whole years", "years", "{years}"),
        ("annual mean", "annual_mean", "{annual_mean}"),
        ("annual cv", "annual_cv", "{annual_cv}"),
        ("annual lag-1", "annual_lag_1", "{annual_lag_1}"),
        ("annual trend", "trend", trend),
        ("long enough", "long_enough", length),
    ]:
        yield name, UNKNOWN if row[needed] is None else words.format(**said)


def _several_sites(rows: list[Row]) -> Table:
    units = [row["unit"] or "no unit" for row in rows]
    has_one_unit = len(set(units)) == 1
    columns = [
        Column("site", [row["site"] for row in rows], is_text=True),
        Column("span", [f"{row['first'][:4]}-{row['last'][:4]}" for row in rows], is_text=True),
        Column(
            "gaps\n%", [_percent(row["missing"], row["missing"] + row["count"]) for row in rows]
        ),
        Column("≤ 0\n%", [_percent(row["zeros"] + row["negatives"], row["count"]) for row in rows]),
        Column("mean", [_words(row["mean"]) for row in rows]),
        *([] if has_one_unit else [Column("unit", units, is_text=True)]),
        Column("wet,\ndry", list(map(_seasons, rows)), is_text=True),
        Column("annual\ntrend", [_words(row["trend"]) for row in rows], is_text=True),
        Column("long\nenough", [_words(row["long_enough"]) for row in rows], is_text=True),
    ]
    steps = " or ".join(dict.fromkeys(row["step"] for row in rows))
    return Table(
        f"Summary of {len(rows)} sites' {steps} flows" + (f" ({units[0]})" if has_one_unit else ""),
        [column for column in columns if any(column.cells)],
        f"{_CAVEATS} For more, give --site, --topic or --format csv.",
    )


def _seasons(row: Row) -> str:
    return " ".join(month[:3] for month in (row["wettest_month"], row["driest_month"]) if month)


def _percent(part: int, whole: int) -> str:
    return "<1" if 0 < 100 * part < whole else f"{100 * part / whole:.0f}"


def _words(cell: Any) -> str:
    if cell is None or isinstance(cell, bool):
        return _VERDICTS[cell]
    if isinstance(cell, float):
        return in_words(cell)
    return f"{cell:,}" if isinstance(cell, int) else str(cell)
