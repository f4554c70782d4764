"""Generated members as tables: their first few flows, and how they compare with the record."""

from forebay.cli.tables.layout import Column, Table
from forebay.labels import site_label
from forebay.rounding import rounded, rounding
from forebay_core.contract.description import Description
from forebay_core.contract.traces import Traces
from forebay_core.records.calendar import MONTH_NAMES, Step

_MOST_DATES = 24
_MOST_SERIES = 6
_FIGURES = ("observed", "generated", "low", "high")
_LABELS = {
    "mean": "Mean",
    "sd": "Standard deviation",
    "skew": "Skew",
    "lag_1": "Lag-1 rank correlation",
    "dry_share": "Share of dry periods",
    "annual_sd": "Annual standard deviation",
    "annual_lag_1": "Annual lag-1 correlation",
    "drought_length": "Longest drought (periods)",
    "drought_deficit": "Largest deficit (years)",
    "storage": "Required storage (years)",
    "cross_site": "Rank correlation with others",
    "annual_cross_site": "The same, of years",
}


def preview(first: Traces, members: int) -> Table:
    """The first members of a lone site, or the first member of the first sites."""
    dates = first.dates
    flows = first.flows[:_MOST_SERIES, :_MOST_SERIES, :_MOST_DATES]
    sites = [site_label(site, first.names.get(site, "")) for site in first.sites]
    if len(sites) == 1:
        subject = f"{sites[0]} ({first.units[0]})" if first.units[0] else sites[0]
        headings = [f"Member {number}" for number in first.member_numbers]
        series = flows[:, 0]
    else:
        subject = f"Member {first.first_member} at {len(first.sites):,} sites"
        named = zip(sites, first.units, strict=True)
        headings = [f"{site}\n{unit}" if unit else site for site, unit in named]
        series = flows[0]
    total = members * len(first.sites) * len(dates)
    caption = (
        f"These are the first {series.size:,} of {total:,} flows, in {members:,} "
        f"member{'s' * (members != 1)}. For all of them, add --format csv or --output FILE."
    )
    span = f"{dates[0]} to {dates[-1]}"
    if first.step is Step.ANNUAL and (start := first.year_start - 1):
        span += f"\nA year runs from {MONTH_NAMES[start]} to {MONTH_NAMES[start - 1]}"
    columns = map(Column, headings, map(rounded, series))
    return Table(
        f"{subject}, {span}",
        [Column("Date", dates[:_MOST_DATES], is_text=True), *columns],
        caption if series.size < total else "",
    )


def check_table(check: Description, *, explained: bool) -> Table:
    names = list(map(str, check.table["statistic"]))
    figures = zip(*(check.table[figure] for figure in _FIGURES), strict=True)
    rows = []
    for name, cells in zip(names, figures, strict=True):
        known = [cell for cell in cells if isinstance(cell, float)]
        if name in ("mean", "sd", "annual_sd"):
            text = rounding(known)
        else:
            text = ("{:.0f}" if name == "drought_length" else "{:z.2f}").format
        rows.append([text(cell) if isinstance(cell, float) else "" for cell in cells])
    return Table(
        f"{site_label(check.site, check.name)} ({check.unit or 'no unit'}): {check.title}"
        f"\n{check.table['segments'][0]} segment(s) of {check.table['segment_years'][0]} years",
        [
            Column("Statistic", [_LABELS[name] for name in names], is_text=True),
            *map(Column, map(str.capitalize, _FIGURES), zip(*rows, strict=True)),
        ],
        check.summary if explained else "",
    )
