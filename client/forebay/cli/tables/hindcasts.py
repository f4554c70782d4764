"""Hindcasts of any kind as tables for people: a row for each forecaster and lead."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from forebay.cli.tables.layout import Column, Table
from forebay_core.arrays import Floats
from forebay_core.contract.requests import REFERENCE
from forebay_core.forecasting.verification.results import (
    AnnualHindcast,
    AnyHindcast,
)
from forebay_core.records.calendar import month_name

_FIGURES = {
    "recent_skill": ("vs last\n30 yr, %", 100, 1),
    "rmse_ratio": ("RMSE\nratio", 1, 2),
    "coverage": ("cover\n%", 100, 0),
    "bias": ("bias\n%", 100, 0),
    "nse": ("NSE", 1, 2),
    "kge": ("KGE", 1, 2),
}
"""Each score that a hindcast may have beside its skill: its heading, factor and decimals."""
_ROW = ["origin_month", "lead", "forecaster"]
_BARS = "▁▂▃▄▅▆▇█"
_LEVEL_BAR = 3
"""The bar of a tenth that holds its fair share of the outcomes."""


def skill_tables(results: Sequence[AnyHindcast]) -> Iterator[Table]:
    """Each site's tables, and then the medians over the sites."""
    first, scores = results[0], [_scores_of(result) for result in results]
    *tables, last = (table for pair in zip(results, scores, strict=True) for table in _site(*pair))
    yield from tables
    yield replace(last, caption=f"{last.caption}\n{_legend(first)}")
    if len(results) > 1:
        alike = pd.concat(scores).groupby(_ROW, sort=False)
        medians = alike.median().assign(proven=alike.proven.sum(), sites=alike.size()).reset_index()
        title = f"Median over {len(results):,} sites: hindcast of {first.subject}"
        for rows, which in _parts(first, medians):
            counts = list(map("{} of {}".format, rows.proven, rows.sites))
            yield Table(title + which, _columns(first, rows, Column("sites\nwith skill", counts)))


def _scores_of(result: AnyHindcast) -> pd.DataFrame:
    rows = pd.DataFrame({"origin_month": 0, **result.columns()}).drop(columns="site")
    if isinstance(result, AnnualHindcast):
        proven = np.concatenate([one.beats_the_mean for one in result.scores.values()])
        return rows.rename(columns={"method": "forecaster"}).assign(proven=proven)
    return rows.assign(forecaster=result.model, proven=rows.skill_low > 0)


def _site(result: AnyHindcast, scores: pd.DataFrame) -> Iterator[Table]:
    site = f"{result.name} ({result.site})" if result.name else result.site
    title = (
        f"{site}: hindcast of {result.subject}\n"
        f"Origins {result.first_origin} to {result.last_origin}"
    )
    if not isinstance(result, AnnualHindcast):
        title += f", model {result.model} v{result.model_version}"
    for rows, which in _parts(result, scores):
        ends = zip(_shown(rows.skill_low, 100, 1), _shown(rows.skill_high, 100, 1), strict=True)
        intervals = ["-" if low == "-" else f"{low} to {high}" for low, high in ends]
        columns = _columns(result, rows, Column("90%\ninterval", intervals))
        yield Table(title + which, columns, "\n".join(_verdicts(result, rows)))


def _parts(result: AnyHindcast, scores: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, str]]:
    """The rows of each table, and what its title adds."""
    if _is_by_origin(result):
        yield scores.sort_values("lead", ascending=False, kind="stable"), ""
        return
    for month in np.unique(scores.origin_month):
        which = f"\nFrom the end of {month_name(month - 1)}" if month else ""
        yield scores[scores.origin_month == month], which


def _is_by_origin(result: AnyHindcast) -> bool:
    return not isinstance(result, AnnualHindcast) and result.season is not None


def _labels(result: AnyHindcast, rows: pd.DataFrame) -> list[str]:
    if _is_by_origin(result):
        return [month_name(month - 1)[:3] for month in rows.origin_month]
    return list(map(str, rows.lead))


def _columns(result: AnyHindcast, rows: pd.DataFrame, certainty: Column) -> list[Column]:
    columns = [
        Column("end\nof" if _is_by_origin(result) else "lead", _labels(result, rows)),
        Column("skill\n%", _shown(rows.skill, 100, 1)),
        certainty,
        *(
            Column(heading, _shown(rows[name], factor, decimals))
            for name, (heading, factor, decimals) in _FIGURES.items()
            if name in rows
        ),
    ]
    if isinstance(result, AnnualHindcast):
        columns.insert(0, Column("method", rows.forecaster.tolist(), is_text=True))
    if (ranks := rows.filter(like="rank").to_numpy()).size:
        columns.append(Column("ranks\ndry    wet", list(map(_histogram, ranks)), is_text=True))
    return columns


def _shown(values: "pd.Series[float]", factor: int, decimals: int) -> list[str]:
    return ["-" if math.isnan(value) else f"{factor * value:z.{decimals}f}" for value in values]


def _histogram(shares: Floats) -> str:
    if np.isnan(shares).any():
        return "-"
    heights = np.rint(shares * shares.size * _LEVEL_BAR).clip(0, len(_BARS) - 1)
    return "".join(_BARS[int(height)] for height in heights)


def _verdicts(result: AnyHindcast, rows: pd.DataFrame) -> list[str]:
    if isinstance(result, AnnualHindcast):
        return [one.verdict(name) for name, one in result.scores.items() if name != REFERENCE]
    low, high, reference = rows.skill_low, rows.skill_high, result.reference
    findings = {
        f"Better than {reference} {{}}.": low > 0,
        f"No skill shown {{}}: the interval includes 0, so {reference} may do as well.": (
            (low <= 0) & (high >= 0)
        ),
        f"Worse than {reference} {{}}.": high < 0,
        "Too little was scored to tell the skill {}.": low.isna(),
    }
    return [
        text.format(_where(result, holds.tolist(), _labels(result, rows)))
        for text, holds in findings.items()
        if holds.any()
    ]


def _where(result: AnyHindcast, holds: list[bool], labels: list[str]) -> str:
    """As in "at leads 1-3, 7"."""
    runs = [
        [labels[row] for row in run]
        for chosen, run in groupby(range(len(holds)), key=holds.__getitem__)
        if chosen
    ]
    named = ", ".join(run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
    if _is_by_origin(result):
        return "from every month" if all(holds) else f"from the end of {named}"
    return f"at lead{'s' if sum(holds) > 1 else ''} {named}"


def _legend(result: AnyHindcast) -> str:
    last = "Ranks show where outcomes fell in their forecasts, and should be level."
    if isinstance(result, AnnualHindcast):
        last = "To beat the mean, a method also needs an RMSE ratio under 1."
    return (
        f"Skill is the cut in error (CRPS) from that of {result.reference}: 0 is no better, and "
        "100 is perfect. Cover is the share of outcomes from q0.1 to q0.9, and should be near 80. "
        + last
    )
