"""The search for cycles: the topics periods, correlogram, periodogram and smoothing."""

import numpy as np

from forebay_core.arrays import Bools, Floats
from forebay_core.contract.description import Description, description
from forebay_core.errors import InvalidInputError, RecordTooShortError
from forebay_core.numerics.classical import (
    correlogram as correlograms,
    periodogram as periodograms,
    smoothing as filters,
)
from forebay_core.numerics.classical.correlogram import FEWEST_PAIRS, lag_scatter
from forebay_core.numerics.classical.periods import significant_periods
from forebay_core.numerics.classical.yearly import FEWEST_YEARS
from forebay_core.records.calendar import Step, first_month_of, month_name
from forebay_core.records.duration import DURATION_DAYS, curve_years
from forebay_core.records.record import Record
from forebay_core.records.settings import MethodSettings
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.selection import AnnualValues, annual_values, at_periods, studied

_BANDS = ("under 9-month", "9- to 6-month", "6- to 3-month", "over 3-month")
_BAND_DAYS = [DURATION_DAYS[name] for name in ("9-month", "6-month", "3-month")]
_GAIN_PERIODS = np.array([2, 3, 4, 5, 6, 8, 10, 15, 20])
_FIVE_YEARS = np.full(5, 0.2)
_DEVIATIONS = 3
_DEVIATION_PER_MEDIAN = 1.4826
"""A normal variable's standard deviation, over its median absolute one."""


def periods(record: Record, options: DescribeOptions) -> Description:
    annual = annual_values(studied(record, options), FEWEST_YEARS, "a search for periods")
    settings = MethodSettings(period_test=options.period_test, level=options.level)
    found = significant_periods(annual.values, settings)
    table = {
        "period": [one.period for one in found],
        "amplitude": [one.amplitude for one in found],
        "first_peak": [
            annual.years[0] + round(one.period * (one.phase / (2 * np.pi) % 1)) for one in found
        ],
        "variance_share": [one.share for one in found],
        "p_value": [one.p_value for one in found],
    }
    listed = ", ".join(f"{one.period:.3g}" for one in found) or "none"
    summary = (
        f"Periods, in years, that pass the {100 * options.level:g}% level in {annual.count} annual "
        f"values: {listed}."
    )
    if found:
        summary += " Runs of wet and dry years can pass too: trust a cycle only if it forecasts."
    notes = annual.notes
    if options.period_test == "printed":
        notes = [*notes, "The printed test often finds a period in pure noise."]
    return description(record, "significant periods", summary, table, notes)


def correlogram(record: Record, options: DescribeOptions) -> Description:
    river = studied(record, options)
    annual = annual_values(river, FEWEST_YEARS, "a correlogram")
    series = _series_by(options.by, river, annual)
    found = [_smoothed_correlogram(values, options.smoothing) for values in series.values()]
    correlations = np.concatenate([one.correlations for one in found])
    strict, loose = (np.concatenate([one.threshold(p) for one in found]) for p in (0.01, 0.1))
    names = np.repeat(list(series), [one.lags.size for one in found])
    table = {
        **({options.by: names} if options.by else {}),
        "lag": np.concatenate([one.lags for one in found]),
        "correlation": correlations,
        "pairs": np.concatenate([one.pairs for one in found]),
        "limit_10": loose,
        "limit_1": strict,
    }
    summary = (
        f"Of {np.sum(~np.isnan(correlations))} known correlations, "
        f"{np.sum(np.abs(correlations) > strict)} pass the 1% limit and "
        f"{np.sum(np.abs(correlations) > loose)} the 10% limit. Each limit is for one lag of an "
        "unsmoothed series, so some pass by chance: the topic periods allows for that."
    )
    title = f"correlogram after {options.smoothing} pass(es) of smoothing"
    return description(record, title, summary, table, annual.notes)


def periodogram(record: Record, options: DescribeOptions) -> Description:
    annual = annual_values(studied(record, options), FEWEST_YEARS, "a periodogram")
    found: periodograms.Periodogram
    limit = {}
    if options.method == "least-squares":
        found = periodograms.least_squares(annual.values)
        meaning = "the share of variance that a sinusoid explains"
        limit = {"limit_1": found.threshold(0.01)}
    elif options.method == "schuster":
        found, meaning = periodograms.schuster(annual.values), "a sinusoid's amplitude"
    else:
        found = periodograms.whittaker_robinson(annual.values)
        meaning = "the share of variance that survives folding at the period"
    if found.heights.any():
        peak = found.periods[found.heights.argmax()]
        summary = f"The height is {meaning}. It is greatest at {peak:.3g} years."
    else:
        summary = "The annual values do not vary, so there is no peak."
    table = {"period": found.periods, "height": found.heights, **limit}
    return description(record, f"{options.method} periodogram", summary, table, annual.notes)


def smoothing(record: Record, options: DescribeOptions) -> Description:
    annual = annual_values(studied(record, options), 3, "smoothing")
    weights = {
        "smoothed": filters.smoothing_weights(options.smoothing),
        "five_year": _FIVE_YEARS,
        "difference": filters.difference_weights(2),
    }
    odd = _odd_years(annual.values, options.lag)
    listed = ", ".join(map(str, annual.years[odd])) or "none"
    summary = f"Years that stand apart in the scatter at a lag of {options.lag}: {listed}."
    if options.by == "period":
        periods = _GAIN_PERIODS.astype(float)
        gains = {name: filters.gain(one, periods).round(12) for name, one in weights.items()}
        table = {"period": _GAIN_PERIODS, **gains}
        return description(record, "each filter's gain by period", summary, table, annual.notes)
    table = {
        "date": annual.years.astype(str),
        "flow": annual.values,
        **{name: filters.moving_average(annual.values, one) for name, one in weights.items()},
        "later_flow": np.append(annual.values, np.full(options.lag, np.nan))[options.lag :],
        "odd": odd,
    }
    return description(record, "smoothed annual values", summary, table, annual.notes)


def _series_by(by: str | None, record: Record, annual: AnnualValues) -> dict[str, Floats]:
    """The yearly series to correlate, by name (1959, figs 10-12)."""
    if by is None:
        return {"year": annual.values}
    if record.own_step is Step.ANNUAL:
        raise InvalidInputError(
            f'Site "{record.site}" has only annual values, and a correlogram by {by} needs daily '
            "or monthly ones. Leave --by out."
        )
    if by == "month":
        firsts = first_month_of(annual.years, record.settings.year_start)
        return {
            month_name(firsts[0] + month): at_periods(record.months, firsts + month)
            for month in range(12)
        }
    days = curve_years(record, "a correlogram by band")
    bands = np.full((annual.years.size, len(_BANDS)), np.nan)
    bands[days.years - annual.years[0]] = days.band_means(_BAND_DAYS)
    return dict(zip(_BANDS, bands.T, strict=True))


def _smoothed_correlogram(values: Floats, passes: int) -> correlograms.Correlogram:
    try:
        return correlograms.correlogram(filters.smooth(values, passes))
    except RecordTooShortError as error:
        advice = " Smoothing loses the years beside each gap and end: try --smoothing 0."
        raise RecordTooShortError(f"{error}{advice if passes else ''}") from None


def _odd_years(values: Floats, lag: int) -> Bools:
    """Which years stand apart in the scatter against `lag` years later (Okubo 1959, fig. 5).

    The paper picks them by eye. Here a year is odd if it is over three robust deviations from what
    both the earlier and the later year suggest, which spares the partners of an odd year.
    """
    scatter = lag_scatter(values, lag)
    pairs, apart = np.zeros((2, values.size))
    if scatter.years.size >= FEWEST_PAIRS:
        for years, own, partner in (
            (scatter.years, scatter.earlier, scatter.later),
            (scatter.years + lag, scatter.later, scatter.earlier),
        ):
            pairs[years] += 1
            apart[years] += _off_the_line(own, partner)
    odd: Bools = (pairs > 0) & (apart == pairs)
    return odd


def _off_the_line(own: Floats, partner: Floats) -> Bools:
    terms = np.column_stack([np.ones(own.size), partner / (np.abs(partner).max() or 1)])
    residual = own - terms @ np.linalg.lstsq(terms, own, rcond=1e-9)[0]
    distances = np.abs(residual - np.median(residual))
    rounding = 1e-9 * np.abs(own).max()
    off: Bools = distances > _DEVIATIONS * _DEVIATION_PER_MEDIAN * np.median(distances) + rounding
    return off
