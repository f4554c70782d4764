"""Issued outlooks, and the scores of anyone's forecasts, as tables for people."""

import math
from collections.abc import Iterator, Sequence

from forebay.cli.tables.layout import Column, Table
from forebay.cli.tables.outlooks import all_rates, forecast_tables
from forebay.labels import site_label
from forebay.rounding import rounding
from forebay_core.contract.issued import IssuedOutlook
from forebay_core.contract.issued_rows import Headline
from forebay_core.forecasting.verification.results import ForecastScores
from forebay_core.records.record import Record

_NONE = "-"


def issued_tables(
    issues: Sequence[IssuedOutlook], record: Record | None, whole: bool
) -> Iterator[Table]:
    """One site's issues, a row each. With `whole`, each outlook's own table follows."""
    rows = [Headline.of(issue, record) for issue in issues]
    units = [issue.outlook.unit or "no unit" for issue in issues]

    def figures(heading: str, name: str) -> Column:
        values = ((rounding(row.mean), getattr(row, name)) for row in rows)
        return Column(heading, [_NONE if math.isnan(it) else show(it) for show, it in values])

    columns = [
        Column("no.", [str(issue.number) for issue in issues]),
        Column("issued\n(UTC)", [issue.time[:10] for issue in issues], is_text=True),
        Column("origin", [row.origin for row in rows], is_text=True),
        Column("for", [row.date for row in rows], is_text=True),
        *map(figures, ("q0.1", "q0.5", "q0.9", "came"), ("low", "median", "high", "outcome")),
    ]
    if len(set(units)) > 1:
        columns.append(Column("unit", units, is_text=True))
    latest, unit = issues[-1].outlook, f" ({units[0]})" if len(set(units)) == 1 else ""
    caption = ["Each row is a season's total, or an outlook's first step."]
    caption += [f"{issue.number}: {issue.note}" for issue in issues if issue.note]
    title = f"{site_label(latest.site, latest.name)}: issued outlooks{unit}"
    yield Table(title, columns, "\n".join(caption))
    for issue in issues if whole else ():
        # Which past steps were observed, and which filled in, is told by their spread.
        outlook = issue.outlook
        past = zip(outlook.dates, outlook.leads, outlook.mean, outlook.quantiles.T, strict=True)
        observed = {date for date, lead, mean, own in past if lead <= 0 and (own == mean).all()}
        yield from forecast_tables(outlook, frozenset(observed), all_rates([outlook]))
        asked = f" with {' '.join(issue.options)}" if issue.options else ""
        when = f"Issued at {issue.time[:19].replace('T', ' ')} UTC{asked}."
        yield Table("\n".join([when, *outlook.notes]))


def score_tables(scores: ForecastScores) -> Iterator[Table]:
    title = f"{site_label(scores.site, scores.name)}: scores ({scores.unit or 'no unit'})"
    if not scores.lead.size:
        yield Table(title, caption="Nothing can be scored yet.")
        return

    def percent(heading: str, shares: Sequence[float]) -> Column:
        return Column(heading, [_NONE if math.isnan(it) else f"{100 * it:z.0f}" for it in shares])

    names = [Column("for", scores.period, is_text=True), Column("lead", [*map(str, scores.lead)])]
    if len(set(scores.forecaster)) > 1:
        names.append(Column("forecaster", scores.forecaster, is_text=True))
    columns = [
        *names,
        Column("count", [f"{count:,}" for count in scores.count]),
        Column("CRPS", [*map(rounding(scores.crps), scores.crps.tolist())]),
        percent("%\nskill", scores.skill.tolist()),
        percent("%\nin the\nrange", scores.coverage.tolist()),
        percent("% that\nshould\nbe", scores.expected_coverage.tolist()),
    ]
    caption = (
        "CRPS is the typical error. Skill is how much smaller it was than that of the usual range "
        "for the time of year. A lead counts to the end of what was forecast."
    )
    if scores.count.min() < 10:
        caption += " A count under ten says little."
    yield Table(title, columns, caption, naming=len(names))
