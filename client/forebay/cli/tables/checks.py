"""A generator's check, as a table."""

from forebay.cli.tables.layout import Column, Table
from forebay.rounding import rounding
from forebay_core.contract.description import Description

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
        f"{check.site} ({check.unit or 'no unit'}): {check.title}"
        f"\n{check.table['segments'][0]} segment(s) of {check.table['segment_years'][0]} years",
        [
            Column("Statistic", [_LABELS[name] for name in names], is_text=True),
            *map(Column, map(str.capitalize, _FIGURES), zip(*rows, strict=True)),
        ],
        check.summary if explained else "",
    )
