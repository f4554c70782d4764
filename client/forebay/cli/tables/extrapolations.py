"""Extrapolations as tables for people."""

import math
from collections.abc import Sequence

import numpy as np

from forebay.cli.tables.layout import Column, Table
from forebay.cli.tables.outlooks import SHORT_QUANTILES, quantile_column, title_of
from forebay.rounding import rounding
from forebay_core.arrays import Floats
from forebay_core.contract.requests import REFERENCE
from forebay_core.contract.results import AnnualSkill, Extrapolation

_LEGEND = (
    "Both are against the mean of earlier years. An RMSE ratio under 1 is better. Skill is how "
    "much closer past forecasts came to what happened: 0% is no closer, and 100% is perfect. "
    "A method beats the mean if both are, and skill's 90% interval is over 0."
)


def extrapolation_table(answer: Extrapolation) -> Table:
    parts = (answer, *answer.routes)
    flow = rounding(answer.mean)
    spans = list(map("{} to {}".format, answer.first_months, answer.last_months))
    if answer.routes:
        names = [Column("route", [part.model for part in parts], is_text=True)]
        caption = [f"The season is {spans[0]}.", *(f"{p.model}: {p.description}." for p in parts)]
    else:
        names, caption = (
            [Column("year", answer.dates, is_text=True)],
            [f"Fitted: {answer.description}."],
        )
        if answer.first_months[0] != f"{answer.dates[0]}-01" or answer.last_months[0][5:] != "12":
            caption.append(f"{answer.dates[0]} stands for {spans[0]}.")
    columns = [
        *names,
        Column("mean", [flow(value) for part in parts for value in part.mean]),
        *(
            quantile_column(level, [flow(v) for p in parts for v in p.quantile(level)])
            for level in answer.levels
        ),
    ]
    if answer.model != REFERENCE:
        columns += _score_columns([part.scores for part in parts])
        caption.append(f"The two scores come from {answer.scores.count[0]} hindcasts. {_LEGEND}")
    title = title_of(answer, answer.subject)
    return Table(title, columns, "\n".join(caption), short_key=SHORT_QUANTILES).squeezed()


def _score_columns(scores: Sequence[AnnualSkill]) -> list[Column]:
    beats = [
        "-" if not count else "yes" if better else "no"
        for one in scores
        for count, better in zip(one.count, one.beats_the_mean, strict=True)
    ]
    return [
        Column("RMSE\nratio", _shown(np.concatenate([one.rmse_ratio for one in scores]), ".2f")),
        Column("CRPS\nskill", _shown(np.concatenate([one.skill for one in scores]), "z.0%")),
        Column("beats\nthe mean", beats),
    ]


def _shown(values: Floats, style: str) -> list[str]:
    return ["-" if math.isnan(value) else format(value, style) for value in values]
