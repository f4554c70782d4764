"""The past year that can stand for the long term (Okubo 1959, §6, eq 19, Tables 7-11)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Bools, Floats, Ints, ratio
from forebay_core.contract.description import Description, description
from forebay_core.contract.spans import Season
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.numerics.classical.yearly import FEWEST_YEARS
from forebay_core.records import calendar
from forebay_core.records.duration import CUSTOMARY_DAYS, DailyYears, curve_years, finest_alone
from forebay_core.records.record import Record
from forebay_core.studies.long_term_mean import cycle_of, level_of
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.plant import monthly_notes
from forebay_core.studies.selection import annual_values, studied

SEASONS = ("wet", "normal", "dry")
ZONES = {68: 1.0, 95: 1.96}
"""By percentage, the half-width in units of S/√L."""

_WET_MONTHS, _DRY_MONTHS = 3, 5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Trial:
    """How each year fares in the three tests. Scores are departures in units of S/√L."""

    mean_scores: Floats
    curve_misses: Ints
    """At how many of the customary durations the year's curve leaves the envelope."""
    season_scores: Floats
    """[year, season]"""

    @property
    def worst_scores(self) -> Floats:
        worst: Floats = np.abs(np.column_stack([self.mean_scores, self.season_scores])).max(axis=1)
        return worst

    def passes(self, zone: int) -> Bools:
        """Which years pass all three tests within the 68% or 95% `zone` (Table 11)."""
        passed: Bools = (self.curve_misses == 0) & (self.worst_scores <= ZONES[zone])
        return passed

    def chosen(self) -> int | None:
        """The row of the latest year that passes in the 68% zones, or else in the 95% ones."""
        for zone in ZONES:
            if self.passes(zone).any():
                return int(np.flatnonzero(self.passes(zone))[-1])
        return None

    def nearest(self) -> int:
        """The row of the year that fails least, with a miss of the curve counted as one S/√L."""
        return int(np.argmin(self.worst_scores + self.curve_misses))


def try_years(
    annual: Floats, seasonal: Floats, days: DailyYears, periods: Sequence[float], span: int
) -> Trial:
    """Test each year's mean, duration curve and seasons against the long term's.

    `annual` and `seasonal` have a row for each of `days.years`.
    """
    lowest, highest = envelope(days, span)
    curves = days.duration_flows(CUSTOMARY_DAYS)
    return Trial(
        _scores(annual, days.years, periods, span),
        np.sum((curves < lowest) | (curves > highest), axis=1),
        np.column_stack([_scores(season, days.years, periods, span) for season in seasonal.T]),
    )


def envelope(days: DailyYears, span: int) -> tuple[Floats, Floats]:
    """The lowest and highest horizontal average of any unbroken run of `span` years (fig. 18)."""
    averages = [
        days.rows(slice(first, first + span)).horizontal_average(CUSTOMARY_DAYS)
        for first in range(days.years.size - span + 1)
        if days.years[first + span - 1] - days.years[first] == span - 1
    ]
    if len(averages) < 2:
        raise RecordTooShortError(
            f"The envelope of duration curves needs at least two runs of {span} whole years in a "
            f"row, and the record has {len(averages)}. Fill its gaps, or give a shorter --period."
        )
    return np.min(averages, axis=0), np.max(averages, axis=0)


def season_months(record: Record, wet: Season | None, dry: Season | None) -> list[Ints]:
    """The calendar months (0 is January) of the wet, normal and dry seasons.

    Unless named, they are as many as the paper's: the 3 of highest mean flow, and the 5 of lowest.
    """
    if wet is None or dry is None:
        months, flows = record.months.periods, record.months.flows
        rates = flows if record.settings.is_rate else flows / calendar.days_in(months)
        kinds = calendar.calendar_month(months)
        means = np.bincount(kinds, rates) / np.bincount(kinds)
        # Rounded, so that equal months keep the calendar's order.
        rising = np.argsort(ratio(means, np.abs(means).max()).round(9), kind="stable")
        wettest, driest = np.sort(rising[-_WET_MONTHS:]), np.sort(rising[:_DRY_MONTHS])
    else:
        wettest, driest = (
            calendar.calendar_month(one.first - 1 + np.arange(one.length)) for one in (wet, dry)
        )
    normal = np.setdiff1d(np.arange(12), [*wettest, *driest])
    if not normal.size or np.intersect1d(wettest, driest).size:
        raise InvalidInputError(
            "The wet and dry seasons must share no month, and leave some for the normal season. "
            "Shorten --wet or --dry."
        )
    return [wettest, normal, driest]


def season_values(record: Record, years: Ints, seasons: list[Ints]) -> Floats:
    """[year, season]: the mean of a rate, or the total of an amount, over the season's months."""
    months = calendar.first_month_of(years, record.settings.year_start)[:, None] + np.arange(12)
    flows = record.flows(record.span)[months - record.span.start]
    values = []
    for season in seasons:
        within = np.isin(calendar.calendar_month(months[0]), season)
        if record.settings.is_rate:
            lengths = calendar.days_in(months[:, within])
            values.append(np.average(flows[:, within], axis=1, weights=lengths))
        else:
            values.append(flows[:, within].sum(axis=1))
    return np.column_stack(values)


def regression_on_year(annual: Floats, seasonal: Floats) -> tuple[Floats, Floats, Floats]:
    """Each season's slope, intercept and correlation (fig. 19); NaN where nothing varies."""
    year, seasons = _departures(annual, annual.mean()), _departures(seasonal, seasonal.mean(axis=0))
    products = year @ seasons
    slopes = ratio(products, year @ year, np.nan)
    correlations = ratio(products, np.linalg.norm(year) * np.linalg.norm(seasons, axis=0), np.nan)
    return slopes, seasonal.mean(axis=0) - slopes * annual.mean(), correlations


def _scores(values: Floats, years: Ints, periods: Sequence[float], span: int) -> Floats:
    yearly = np.full(years[-1] - years[0] + 1, np.nan)
    yearly[years - years[0]] = values
    level = level_of(yearly, periods)
    return ratio(_departures(values, level.mean), np.array(level.zone(span)))


def _departures(values: Floats, centre: Floats | float) -> Floats:
    """Zero where a value differs from the centre only by rounding."""
    return np.where(np.isclose(values, centre, rtol=_ROUNDING, atol=0), 0.0, values - centre)


def representative_year(record: Record, options: DescribeOptions) -> Description:
    river = finest_alone(studied(record, options))
    days = curve_years(river, "a representative year")
    annual = annual_values(river, FEWEST_YEARS, "a representative year")
    cycle = cycle_of(record, annual, options)
    values = annual.values[days.years - annual.years[0]]
    seasons = season_months(record, options.wet, options.dry)
    seasonal = season_values(river, days.years, seasons)
    trial = try_years(values, seasonal, days, cycle.periods, cycle.span)
    if options.by == "season":
        table = _season_table(seasons, values, seasonal)
    elif options.by == "duration":
        table = _curve_table(days, cycle.span)
    else:
        table = _year_table(days.years, values, trial)
    named = (f"{name} {_names(one)}" for name, one in zip(SEASONS, seasons, strict=True))
    summary = f"{_verdict(days.years, trial)} {cycle.words} Seasons: {'; '.join(named)}."
    notes = [*annual.notes, *monthly_notes(record)]
    return description(record, "representative year", summary, table, notes)


def _verdict(years: Ints, trial: Trial) -> str:
    if (row := trial.chosen()) is None:
        return f"No year passes all three tests. The nearest is {years[trial.nearest()]}."
    zone = 68 if trial.passes(68)[row] else 95
    return (
        f"The representative year is {years[row]}, the latest to pass all three tests in the "
        f"{zone}% zones."
    )


def _year_table(years: Ints, values: Floats, trial: Trial) -> dict[str, object]:
    return {
        "date": years.astype(str),
        "flow": values,
        "mean_zone": _zones(trial.mean_scores),
        "curve_inside": trial.curve_misses == 0,
        **{
            f"{name}_zone": _zones(scores)
            for name, scores in zip(SEASONS, trial.season_scores.T, strict=True)
        },
        "passes": trial.passes(95),
        "representative": np.arange(years.size) == trial.chosen(),
    }


def _season_table(seasons: list[Ints], values: Floats, seasonal: Floats) -> dict[str, object]:
    slopes, intercepts, correlations = regression_on_year(values, seasonal)
    return {
        "season": SEASONS,
        "months": list(map(_names, seasons)),
        "mean": seasonal.mean(axis=0),
        "slope": slopes,
        "intercept": intercepts,
        "correlation": correlations,
    }


def _curve_table(days: DailyYears, span: int) -> dict[str, object]:
    lowest, highest = envelope(days, span)
    return {
        "days": CUSTOMARY_DAYS,
        "horizontal_average": days.horizontal_average(CUSTOMARY_DAYS),
        "vertical_average": days.vertical_average(CUSTOMARY_DAYS),
        "envelope_low": lowest,
        "envelope_high": highest,
    }


def _zones(scores: Floats) -> list[str]:
    """The narrowest zone that holds each score."""
    return [
        next((f"{zone}%" for zone, width in ZONES.items() if abs(score) <= width), "out")
        for score in scores
    ]


def _names(months: Ints) -> str:
    return " ".join(calendar.month_name(month)[:3] for month in months)
