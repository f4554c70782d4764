"""Hindcasts as tables for people."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from forebay.cli.tables.layout import Column, Table
from forebay_core.arrays import Bools, Floats, quantiles_of_known
from forebay_core.forecasting.verification.hindcast import Hindcast
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.forecasting.verification.skill import Skill
from forebay_core.records.calendar import MONTH_NAMES

_BARS = "▁▂▃▄▅▆▇█"
_LEVEL_BAR = 3
"""The bar of a tenth that holds its fair share of the outcomes."""


def skill_tables(results: Sequence[Hindcast], options: HindcastOptions) -> Iterator[Table]:
    *tables, last = (table for result in results for table in _site_tables(result, options))
    yield from tables
    yield replace(last, caption=f"{last.caption}\n{_legend(results[0].reference)}")
    if len(results) > 1:
        medians, skilful = _over_sites([result.scores for result in results])
        title = f"Median over {len(results):,} sites: hindcast of {_subject(options)}"
        for rows, which in _parts(medians, options):
            counts = Column("sites\nwith skill", [skilful[row] for row in rows])
            yield Table(title + which, _columns(_rows_of(medians, rows), counts, options))


def _site_tables(result: Hindcast, options: HindcastOptions) -> Iterator[Table]:
    title = (
        f"{result.site}: hindcast of {_subject(options)}\nOrigins {result.first_origin} to "
        f"{result.last_origin}, model {result.model} v{result.model_version}"
    )
    for rows, which in _parts(result.scores, options):
        scores = _rows_of(result.scores, rows)
        columns = _columns(scores, Column("90%\ninterval", _intervals(scores)), options)
        yield Table(title + which, columns, _verdict(scores, result.reference, options))


def _subject(options: HindcastOptions) -> str:
    if options.season is not None:
        ends = dict.fromkeys((options.season.first, options.season.last))
        return "the season " + " to ".join(MONTH_NAMES[month - 1] for month in ends)
    return "each year's split" if options.task == "disaggregate" else "monthly flow"


def _parts(scores: Skill, options: HindcastOptions) -> Iterator[tuple[list[int], str]]:
    """The rows of each table, and what its title adds."""
    if options.season is not None:
        yield np.argsort(-scores.lead).tolist(), ""
        return
    for month in np.unique(scores.origin_month):
        which = f"\nFrom the end of {MONTH_NAMES[month - 1]}" if month else ""
        yield np.flatnonzero(scores.origin_month == month).tolist(), which


def _rows_of(scores: Skill, rows: list[int]) -> Skill:
    return Skill(**{name: values[rows] for name, values in scores})


def _labels(scores: Skill, options: HindcastOptions) -> list[str]:
    if options.season is None:
        return [str(lead) for lead in scores.lead]
    return [MONTH_NAMES[month - 1][:3] for month in scores.origin_month]


def _columns(scores: Skill, certainty: Column, options: HindcastOptions) -> list[Column]:
    return [
        Column("lead" if options.season is None else "end\nof", _labels(scores, options)),
        Column("skill\n%", _figures(100 * scores.skill, 1)),
        certainty,
        Column("vs last\n30 yr, %", _figures(100 * scores.recent_skill, 1)),
        Column("cover\n%", _figures(100 * scores.coverage, 0)),
        Column("bias\n%", _figures(100 * scores.bias, 0)),
        Column("NSE", _figures(scores.nse, 2)),
        Column("KGE", _figures(scores.kge, 2)),
        Column("ranks\ndry    wet", [_histogram(shares) for shares in scores.ranks], is_text=True),
    ]


def _figures(values: Floats, decimals: int) -> list[str]:
    return ["-" if math.isnan(value) else f"{value:z.{decimals}f}" for value in values]


def _intervals(scores: Skill) -> list[str]:
    ends = zip(
        _figures(100 * scores.skill_low, 1), _figures(100 * scores.skill_high, 1), strict=True
    )
    return ["-" if low == "-" else f"{low} to {high}" for low, high in ends]


def _histogram(shares: Floats) -> str:
    if np.isnan(shares).any():
        return "-"
    heights = np.rint(shares * shares.size * _LEVEL_BAR).clip(0, len(_BARS) - 1)
    return "".join(_BARS[int(height)] for height in heights)


def _verdict(scores: Skill, reference: str, options: HindcastOptions) -> str:
    low, high = scores.skill_low, scores.skill_high
    findings = {
        f"Better than {reference} {{}}.": low > 0,
        f"No skill shown {{}}: the interval includes 0, so {reference} may do as well.": (
            (low <= 0) & (high >= 0)
        ),
        f"Worse than {reference} {{}}.": high < 0,
        "Too little was scored to tell the skill {}.": np.isnan(low),
    }
    return "\n".join(
        text.format(_where(rows, _labels(scores, options), options))
        for text, rows in findings.items()
        if rows.any()
    )


def _where(rows: Bools, labels: list[str], options: HindcastOptions) -> str:
    """As in "at leads 1-3, 7"."""
    runs = [
        [labels[row] for row in run]
        for chosen, run in groupby(range(rows.size), key=lambda row: rows[row])
        if chosen
    ]
    named = ", ".join(run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
    if options.season is not None:
        return "from every month" if rows.all() else f"from the end of {named}"
    return f"at lead{'s' if rows.sum() > 1 else ''} {named}"


def _legend(reference: str) -> str:
    return (
        f"Skill is the cut in error (CRPS) from that of {reference}: 0 is no better, and 100 is "
        "perfect. Cover is the share of outcomes from q0.1 to q0.9, and should be near 80. Ranks "
        "show where outcomes fell in their forecasts, and should be level."
    )


def _over_sites(sites: list[Skill]) -> tuple[Skill, list[str]]:
    """Each row's median scores, and how many of its sites have an interval above 0."""
    every = {name: np.concatenate([getattr(one, name) for one in sites]) for name, _ in sites[0]}
    alike = defaultdict(list)
    for row, key in enumerate(zip(every["origin_month"], every["lead"], strict=True)):
        alike[key].append(row)
    groups = [alike[key] for key in sorted(alike)]
    half = np.array([0.5])
    medians: dict[str, Any] = {
        name: [quantiles_of_known(values[rows].T, half)[..., 0] for rows in groups]
        for name, values in every.items()
    }
    skilful = [f"{(every['skill_low'][rows] > 0).sum()} of {len(rows)}" for rows in groups]
    return Skill(**medians), skilful
