"""What to plan on: the topics long-term-mean and representative-year."""

from dataclasses import dataclass

import numpy as np

from forebay_core.arrays import Floats, Ints
from forebay_core.contract.description import Description, description, in_words
from forebay_core.errors import RecordTooShortError
from forebay_core.numerics.classical.periods import significant_periods
from forebay_core.numerics.classical.yearly import FEWEST_YEARS
from forebay_core.records.calendar import MONTH_NAMES
from forebay_core.records.duration import CUSTOMARY_DAYS, DailyYears, curve_years, finest_alone
from forebay_core.records.record import Record
from forebay_core.records.settings import MethodSettings
from forebay_core.studies import representative_year as typical
from forebay_core.studies.long_term_mean import level_of, moving_means
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.topics.annual import AnnualValues, annual_values, studied
from forebay_core.studies.topics.plant import monthly_notes

_PAPERS_SPAN = 11


@dataclass(frozen=True)
class _Cycle:
    periods: list[float]
    """To be taken out."""
    span: int
    """L, in whole years."""
    words: str


def long_term_mean(record: Record, options: DescribeOptions) -> Description:
    annual = annual_values(studied(record, options), FEWEST_YEARS, "a long-term mean")
    cycle = _cycle(record, annual, options)
    level, means = level_of(annual.values, cycle.periods), moving_means(annual.values, cycle.span)
    (lower_68, upper_68), (lower_95, upper_95) = level.interval(0.68), level.interval(0.95)
    table = {
        "method": ["residual", "moving-means", "plain"],
        "mean": [level.mean, means.mean() if means.size else np.nan, np.nanmean(annual.values)],
        "lower_68": [lower_68, np.nan, np.nan],
        "upper_68": [upper_68, np.nan, np.nan],
        "lower_95": [lower_95, np.nan, np.nan],
        "upper_95": [upper_95, np.nan, np.nan],
    }
    summary = (
        f"From {annual.count} years, the long-term mean is {in_words(level.mean)}, with a 95% "
        f"interval of {in_words(lower_95)} to {in_words(upper_95)}. {cycle.words} The interval "
        "takes years as independent, and is too narrow where wet and dry years come in runs."
    )
    notes = annual.notes
    if not means.size:
        notes = [*notes, f"No {cycle.span} whole years lie in a row, so there is no moving mean."]
    return description(record, "long-term mean", summary, table, notes)


def representative_year(record: Record, options: DescribeOptions) -> Description:
    river = finest_alone(studied(record, options))
    days = curve_years(river, "a representative year")
    annual = annual_values(river, FEWEST_YEARS, "a representative year")
    cycle = _cycle(record, annual, options)
    values = annual.values[days.years - annual.years[0]]
    seasons = typical.season_months(record, options.wet, options.dry)
    seasonal = typical.season_values(river, days.years, seasons)
    trial = typical.try_years(values, seasonal, days, cycle.periods, cycle.span)
    if options.by == "season":
        table = _season_table(seasons, values, seasonal)
    elif options.by == "duration":
        table = _curve_table(days, cycle.span)
    else:
        table = _year_table(days.years, values, trial)
    named = (f"{name} {_names(one)}" for name, one in zip(typical.SEASONS, seasons, strict=True))
    summary = f"{_verdict(days.years, trial)} {cycle.words} Seasons: {'; '.join(named)}."
    notes = [*annual.notes, *monthly_notes(record)]
    return description(record, "representative year", summary, table, notes)


def _cycle(record: Record, annual: AnnualValues, options: DescribeOptions) -> _Cycle:
    if options.period is not None:
        if annual.count < 2 * options.period:
            raise RecordTooShortError(
                f'Site "{record.site}" has {annual.count} whole years, and a period of '
                f"{options.period:g} needs two full cycles. Give a shorter --period."
            )
        periods = [options.period]
    else:
        periods = [one.period for one in significant_periods(annual.values, MethodSettings())]
    if not periods:
        span = min(_PAPERS_SPAN, annual.count // 2)
        return _Cycle([], span, f"No cycle was found, and runs of {span} years are averaged.")
    span = round(max(periods))
    listed = " and ".join(f"{period:.3g}" for period in periods)
    words = f"A cycle of {listed} years is taken out, and runs of {span} years are averaged."
    return _Cycle(periods, span, words)


def _verdict(years: Ints, trial: typical.Trial) -> str:
    if (row := trial.chosen()) is None:
        return f"No year passes all three tests. The nearest is {years[trial.nearest()]}."
    zone = 68 if trial.passes(68)[row] else 95
    return (
        f"The representative year is {years[row]}, the latest to pass all three tests in the "
        f"{zone}% zones."
    )


def _year_table(years: Ints, values: Floats, trial: typical.Trial) -> dict[str, object]:
    return {
        "date": years.astype(str),
        "flow": values,
        "mean_zone": _zones(trial.mean_scores),
        "curve_inside": trial.curve_misses == 0,
        **{
            f"{name}_zone": _zones(scores)
            for name, scores in zip(typical.SEASONS, trial.season_scores.T, strict=True)
        },
        "passes": trial.passes(95),
        "representative": np.arange(years.size) == trial.chosen(),
    }


def _season_table(seasons: list[Ints], values: Floats, seasonal: Floats) -> dict[str, object]:
    slopes, intercepts, correlations = typical.regression_on_year(values, seasonal)
    return {
        "season": typical.SEASONS,
        "months": list(map(_names, seasons)),
        "mean": seasonal.mean(axis=0),
        "slope": slopes,
        "intercept": intercepts,
        "correlation": correlations,
    }


def _curve_table(days: DailyYears, span: int) -> dict[str, object]:
    lowest, highest = typical.envelope(days, span)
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
        next((f"{zone}%" for zone, width in typical.ZONES.items() if abs(score) <= width), "out")
        for score in scores
    ]


def _names(months: Ints) -> str:
    return " ".join(MONTH_NAMES[month][:3] for month in months)
