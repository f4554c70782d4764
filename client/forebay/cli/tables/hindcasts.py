"""Hindcasts of any kind as tables for people: a row for each forecaster and lead."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from forebay.cli.tables.layout import Column, Table
from forebay.labels import site_label
from forebay_core.arrays import Floats
from forebay_core.contract.requests import REFERENCE
from forebay_core.forecasting.verification.options import LAST_DAY
from forebay_core.forecasting.verification.results import (
    AnnualHindcast,
    AnyHindcast,
    Hindcast,
    each_sites,
)
from forebay_core.records.calendar import PERIOD_NAMES, Step, month_name

_ALONE = "skill_from_flow_alone"
_FIGURES = {
    _ALONE: ("flow\nalone, %", 100, 1),
    "persistence_skill": ("vs last\nday, %", 100, 1),
    "recent_skill": ("vs last\n30 yr, %", 100, 1),
    "rmse_ratio": ("RMSE\nratio", 1, 2),
    "coverage": ("cover\n%", 100, 0),
    "bias": ("bias\n%", 100, 0),
    "nse": ("NSE", 1, 2),
    "kge": ("KGE", 1, 2),
}
"""Each score that a hindcast may have beside its skill: its heading, factor and decimals."""
_SHORT_STEPS = (Step.DAILY, Step.WEEKLY)
_ROW = ["origin_month", "lead", "forecaster"]
_BARS = "▁▂▃▄▅▆▇█"
_LEVEL_BAR = 3
"""The bar of a tenth that holds its fair share of the outcomes."""


def skill_tables(
    results: Sequence[AnyHindcast], flow_alone: Sequence[Hindcast] = ()
) -> Iterator[Table]:
    """Each site's tables, and then the medians over the sites. A site's models come together.

    `flow_alone` has the same hindcasts without predictors, of the sites that have any.
    """
    first, sites = results[0], each_sites(results)
    scores = [pd.concat(map(_scores_of, own), ignore_index=True) for own in sites]
    for place, own in enumerate(sites):
        if alone := [_scores_of(one) for one in flow_alone if one.site == own[0].site]:
            skills = pd.concat(alone)[[*_ROW, "skill"]].rename(columns={"skill": _ALONE})
            scores[place] = scores[place].merge(skills, how="left", on=_ROW)
        elif flow_alone:
            scores[place][_ALONE] = scores[place].skill
    *tables, last = (table for pair in zip(sites, scores, strict=True) for table in _site(*pair))
    yield from tables
    legend = _legend(first) + ' "flow alone" is the skill without predictors.' * bool(flow_alone)
    yield replace(last, caption=f"{last.caption}\n{legend}")
    if len(sites) > 1:
        if len(sites[0]) == 1 and isinstance(first, Hindcast):
            # Stored sites may each have a model of their own, and nothing is being compared.
            scores = [own.assign(forecaster="") for own in scores]
        alike = pd.concat(scores).groupby(_ROW, sort=False)
        medians = alike.median().assign(proven=alike.proven.sum(), sites=alike.size()).reset_index()
        title = f"Median over {len(sites):,} sites: hindcast of {first.subject}"
        for rows, which in _parts(first, medians):
            counts = list(map("{} of {}".format, rows.proven, rows.sites))
            yield _table(first, rows, title + which, Column("sites\nwith skill", counts))


def _scores_of(result: AnyHindcast) -> pd.DataFrame:
    rows = pd.DataFrame({"origin_month": 0, **result.columns()}).drop(columns="site")
    if isinstance(result, AnnualHindcast):
        proven = np.concatenate([one.beats_the_mean for one in result.scores.values()])
        return rows.rename(columns={"method": "forecaster"}).assign(proven=proven)
    return rows.assign(forecaster=result.model, proven=rows.skill_low > 0)


def _site(results: list[AnyHindcast], scores: pd.DataFrame) -> Iterator[Table]:
    result = results[0]
    title = (
        f"{site_label(result.site, result.name)}: hindcast of {result.subject}\n"
        f"Origins {min(one.first_origin for one in results)} to "
        f"{max(one.last_origin for one in results)}"
    )
    if days := _origin_days(result):
        named = ("the last" if day == LAST_DAY else f"day {day}" for day in days)
        title += f", on {' and '.join(named)} of each month"
    if models := [f"{it.model} v{it.model_version}" for it in results if isinstance(it, Hindcast)]:
        title += f", model{'s' * (len(models) > 1)} {', '.join(models)}"
    for rows, which in _parts(result, scores):
        ends = zip(_shown(rows.skill_low, 100, 1), _shown(rows.skill_high, 100, 1), strict=True)
        intervals = ["-" if low == "-" else f"{low} to {high}" for low, high in ends]
        table = _table(result, rows, title + which, Column("90%\ninterval", intervals))
        yield replace(table, caption="\n".join(_verdicts(result, rows)))


def _parts(result: AnyHindcast, scores: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, str]]:
    """The rows of each table, and what its title adds."""
    if isinstance(result, Hindcast):
        scores = scores.sort_values("lead", ascending=not _is_by_origin(result), kind="stable")
    if _is_by_origin(result):
        yield scores, ""
        return
    for month in np.unique(scores.origin_month):
        start = _starting(result, month_name(month - 1))
        which = f"\n{start[0].upper()}{start[1:]}" if month else ""
        yield scores[scores.origin_month == month], which


def _is_by_origin(result: AnyHindcast) -> bool:
    return isinstance(result, Hindcast) and result.season is not None


def _origin_days(result: AnyHindcast) -> tuple[int, ...]:
    return result.origin_day if isinstance(result, Hindcast) else ()


def _starting(result: AnyHindcast, months: str) -> str:
    """An origin within a month is counted under the month before, which is the last whole one."""
    if _origin_days(result):
        return f"with {months} as the last whole month"
    return f"from the end of {months}"


def _labels(result: AnyHindcast, rows: pd.DataFrame) -> list[str]:
    if _is_by_origin(result):
        return [month_name(month - 1)[:3] for month in rows.origin_month]
    return list(map(str, rows.lead))


def _table(result: AnyHindcast, rows: pd.DataFrame, title: str, certainty: Column) -> Table:
    if _is_by_origin(result):
        heading = "after\nall of" if _origin_days(result) else "end\nof"
    else:
        heading = PERIOD_NAMES[result.step] if result.step in _SHORT_STEPS else "lead"
    names = [Column(heading, _labels(result, rows))]
    if isinstance(result, AnnualHindcast):
        names.insert(0, Column("method", rows.forecaster.tolist(), is_text=True))
    elif rows.forecaster.nunique() > 1:
        names.append(Column("model", rows.forecaster.tolist(), is_text=True))
    # These give way to further columns, so that a row still fits on a line. CSV has them all.
    further = (len(names) > 1) + (result.step in _SHORT_STEPS) + (_ALONE in rows)
    left_out = ((), ("nse", "kge"), ("nse", "kge", "recent_skill"))[min(further, 2)]
    columns = [
        *names,
        Column("skill\n%", _shown(rows.skill, 100, 1)),
        certainty,
        *(
            Column(words, _shown(rows[name], factor, decimals))
            for name, (words, factor, decimals) in _FIGURES.items()
            if name in rows and name not in left_out
        ),
    ]
    if (ranks := rows.filter(like="rank").to_numpy()).size:
        columns.append(Column("ranks\ndry    wet", list(map(_histogram, ranks)), is_text=True))
    return Table(title, columns, naming=len(names))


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
    if rows.forecaster.nunique() > 1:
        verdicts = [
            f"{model}: {' '.join(_verdicts(result, own))}"
            for model, own in rows.groupby("forecaster", sort=False)
        ]
        if (rows.groupby("lead")["count"].nunique() > 1).any():
            verdicts.append("The models made different numbers of forecasts: see `count` in CSV.")
        return verdicts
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
        return "from every month" if all(holds) else _starting(result, named)
    lead = PERIOD_NAMES[result.step] if result.step in _SHORT_STEPS else "lead"
    return f"at {lead}{'s' if sum(holds) > 1 else ''} {named}"


def _legend(result: AnyHindcast) -> str:
    last = "Ranks show where outcomes fell in their forecasts, and should be level."
    if isinstance(result, AnnualHindcast):
        last = "To beat the mean, a method also needs an RMSE ratio under 1."
    elif result.step in _SHORT_STEPS:
        last += ' "vs last day" is skill against persistence: the last day\'s flow carried on.'
    return (
        "Skill is how much closer (by CRPS) past forecasts came to what happened than "
        f"{result.reference}, which goes by past years alone: 0 is no closer, and 100 is perfect. "
        f"Cover is the share of outcomes from q0.1 to q0.9, and should be near 80. {last}"
    )
