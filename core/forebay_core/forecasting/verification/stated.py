"""Scoring forecasts that were stated as quantiles, whoever made them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints, is_under, mean_of_known
from forebay_core.contract.results import quantile_name
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.verification.results import ForecastScores
from forebay_core.forecasting.verification.scores import crps_over
from forebay_core.forecasting.verification.skill import skill_over
from forebay_core.records.periods import Periods
from forebay_core.records.record import Record

_USUAL_BAND = (0.1, 0.9)
_DISAGREEMENT = 0.01


@dataclass(frozen=True)
class Stated:
    """One forecaster's forecasts at one site, a row each, in the site's unit."""

    forecaster: str
    origins: Ints
    """The last day known."""
    periods: Periods
    levels: Floats
    """Rising."""
    quantiles: Floats
    """[row, level]: NaN where a row does not give that level."""
    outcomes: Floats
    """Those that came with the forecasts, or NaN. They are a check, and never scored against."""

    def __getitem__(self, rows: Ints | Bools) -> "Stated":
        cut = self.quantiles[rows], self.outcomes[rows]
        return Stated(self.forecaster, self.origins[rows], self.periods[rows], self.levels, *cut)


def score_stated(
    record: Record, stated: Sequence[Stated], same_cases: bool, notes: Sequence[str] = ()
) -> ForecastScores:
    """Each forecaster's scores. With `same_cases`, on the cases and quantiles that all gave."""
    notes = list(notes)
    stated = [_scorable(one, record, notes, len(stated) > 1) for one in stated]
    if same_cases:
        stated = _shared(stated, record.site, notes)
    rows = sorted(
        (row for one in stated for row in _rows(one, record)),
        key=lambda row: (row["period"], row["lead"]),
    )
    names = [
        name
        for name in ForecastScores.model_fields
        if name not in ("site", "name", "unit", "notes")
    ]
    columns: dict[str, Any] = {name: [row[name] for row in rows] for name in names}
    return ForecastScores(
        site=record.site,
        name=record.nameplate.name,
        unit=record.settings.unit,
        notes=tuple(notes),
        **columns,
    )


def _scorable(stated: Stated, record: Record, notes: list[str], is_named: bool) -> Stated:
    """The rows that looked ahead and have an outcome, which then replaces any that they gave."""
    whose = f' of "{stated.forecaster}"' if is_named else ""
    outcomes = stated.periods.outcomes(record)
    is_past = stated.periods.lasts <= stated.origins
    lacks_days = ~stated.periods.in_months & (not record.daily.periods.size)
    for rows, reason in (
        (is_past, "ended by their origin"),
        (~is_past & lacks_days, "are of days, and the site has no daily flows"),
        (~is_past & ~lacks_days & np.isnan(outcomes), "are not yet wholly observed"),
    ):
        if rows.any():
            notes.append(f"{rows.sum():,} forecast(s){whose} {reason}, and are not scored.")
    if (differ := np.abs(stated.outcomes - outcomes) > _DISAGREEMENT * np.abs(outcomes)).any():
        notes.append(
            f"In {differ.sum():,} row(s){whose} the column `outcome` differs from the record, "
            "which is what counts. If a date there stands for a season or a week, write it as "
            "2020-04..2020-07. Check the unit too."
        )
    return replace(stated, outcomes=outcomes)[~is_past & ~np.isnan(outcomes)]


def _shared(stated: Sequence[Stated], site: str, notes: list[str]) -> list[Stated]:
    """Row for row, the same period at the same lead, with only the quantiles that all give."""
    levels = reduce(np.intersect1d, (one.levels for one in stated))
    cases = [_by_case(one) for one in stated]
    chosen: list[list[int]] = []
    apart = 0
    for case in sorted(set(cases[0]).intersection(*cases)):
        rows_by_origin = [own[case] for own in cases]
        same_day = sorted(set(rows_by_origin[0]).intersection(*rows_by_origin))
        chosen += [[rows[origin] for rows in rows_by_origin] for origin in same_day]
        if not same_day:
            chosen.append([rows[min(rows)] for rows in rows_by_origin])
            apart += 1
    paired = np.array(chosen, dtype=np.int64).reshape(-1, len(stated)).T
    cut = [one[rows] for one, rows in zip(stated, paired, strict=True)]
    quantiles = np.array([one.quantiles[:, np.isin(one.levels, levels)] for one in cut])
    lacking = np.isnan(quantiles).any(axis=0)
    if (is_empty := lacking.all(axis=1)).all():
        raise InvalidInputError(
            f'At site "{site}" the forecasters share no observed period at the same lead and '
            "quantile. Make them with the same --season and --quantiles, or score each alone."
        )
    notes.append(
        f"All are scored on the {(~is_empty).sum():,} case(s) that they share, at "
        f"{', '.join(map(quantile_name, levels[~lacking.all(axis=0)]))}."
    )
    if apart:
        notes.append(
            f"In {apart:,} case(s) the origins are different days with the same lead, and each "
            "forecaster's earliest was taken."
        )
    return [
        replace(one, levels=levels, quantiles=np.where(lacking, np.nan, own))[~is_empty]
        for one, own in zip(cut, quantiles, strict=True)
    ]


def _by_case(stated: Stated) -> dict[tuple[int, ...], dict[int, int]]:
    """For each period and lead, its row by origin."""
    periods, found = stated.periods, dict[tuple[int, ...], dict[int, int]]()
    keys = np.transpose([periods.firsts, periods.lasts, periods.leads(stated.origins)]).tolist()
    for row, (key, origin) in enumerate(zip(keys, stated.origins.tolist(), strict=True)):
        found.setdefault(tuple(key), {})[origin] = row
    return found


def _rows(stated: Stated, record: Record) -> list[dict[str, Any]]:
    usual = stated.periods.climatology(record, stated.origins, stated.levels)
    usual[np.isnan(stated.quantiles)] = np.nan
    crps = crps_over(stated.levels, stated.quantiles, stated.outcomes)
    reference = crps_over(stated.levels, usual, stated.outcomes)
    covered, expected = _coverage(stated)
    groups: dict[tuple[str, int], list[int]] = {}
    leads = stated.periods.leads(stated.origins).tolist()
    for row, key in enumerate(zip(stated.periods.kinds(), leads, strict=True)):
        groups.setdefault(key, []).append(row)
    return [
        {
            "lead": lead,
            "count": len(rows),
            "crps": crps[rows].mean(),
            "skill": skill_over(crps[rows, None], reference[rows, None])[0],
            "coverage": mean_of_known(covered[rows], axis=0),
            "expected_coverage": mean_of_known(expected[rows], axis=0).round(12),
            "period": period,
            "forecaster": stated.forecaster,
        }
        for (period, lead), rows in groups.items()
    ]


def _coverage(stated: Stated) -> tuple[Floats, Floats]:
    """For each row, 1 if its band held the outcome, and the chance it gave. NaN with no band."""
    given = ~np.isnan(stated.quantiles)
    usual = given & np.isin(stated.levels, _USUAL_BAND)
    band = np.where(usual.sum(axis=1, keepdims=True) == len(_USUAL_BAND), usual, given)
    low, high = band.argmax(axis=1), stated.levels.size - 1 - band[:, ::-1].argmax(axis=1)
    rows, outcomes = np.arange(low.size), stated.outcomes
    missed = is_under(outcomes, stated.quantiles[rows, low])
    missed |= is_under(stated.quantiles[rows, high], outcomes)
    chance = stated.levels[high] - stated.levels[low]
    return np.where(chance > 0, ~missed, np.nan), np.where(chance > 0, chance, np.nan)
