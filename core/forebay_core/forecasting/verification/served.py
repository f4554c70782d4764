"""Past forecasts made as the service makes them, for a site whose days or predictors inform it.

A site with monthly flows alone gets the same numbers sooner in a batch.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, cast

import numpy as np

from forebay_core.arrays import Floats
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.sums import SumRecord
from forebay_core.forecasting.models.interface import CarriesOn, Model
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.models.totals import Total
from forebay_core.forecasting.outlooks.coming_days import ComingDays
from forebay_core.forecasting.outlooks.days import DayPlan, by_step, days_asked
from forebay_core.forecasting.outlooks.fitted import FittedSite
from forebay_core.forecasting.outlooks.normal import Normal
from forebay_core.forecasting.outlooks.projection import Projection, project
from forebay_core.forecasting.outlooks.summary import total_of
from forebay_core.forecasting.verification.options import HindcastOptions
from forebay_core.forecasting.verification.replay import Forecast, replay
from forebay_core.records.calendar import Step, last_ended
from forebay_core.records.record import Record

Serve = Callable[[Record, Sequence[int], HindcastOptions, Floats], Iterator[Forecast]]
"""`served_forecasts`, or a quicker way to the same."""


def is_served_alone(record: Record, options: HindcastOptions) -> bool:
    """Whether its hindcast needs days, predictors or a sum's sites, and so cannot share a batch."""
    if options.has_days or (isinstance(record, SumRecord) and _ever_needs_its_sites(record)):
        return True
    return bool(record.daily.periods.size or record.predictors) and isinstance(
        build_model(record.settings), CarriesOn
    )


def _ever_needs_its_sites(total: SumRecord) -> bool:
    """Not if they have just its months, as far as it goes, and nothing else."""
    known = cast(SumRecord, total.through(total.span[-1]))
    months = {site.months.periods.size for site in known.terms.records}
    return known.needs_its_sites or months != {total.months.periods.size}


def served_forecasts(
    record: Record, days: Sequence[int], options: HindcastOptions, levels: Floats
) -> Iterator[Forecast]:
    """The forecast from the end of each day on which the record was up to date."""
    made = (forecast_from(site, day, options, levels) for day, site in sites_at(record, days))
    return filter(None, made)


def forecast_from(
    site: FittedSite,
    day: int,
    options: HindcastOptions,
    levels: Floats,
    coming: ComingDays | None = None,
) -> Forecast | None:
    """None for days that could not then be forecast. `coming` saves working them out again."""
    request = _request(options, levels)
    if options.step is not Step.MONTHLY:
        if site.last_day != day or not (coming := coming or ComingDays.of(site)):
            return None
        asked = days_asked(day, request)
        traces = DayPlan(site, request, 0, coming).traces(asked)
        return _forecast(site, day, by_step(asked, traces, site.record, request))
    if options.season is None:
        months = range(site.origin + 1, site.origin + 1 + options.months)
        return _forecast(site, day, project(site, months, request, coming=coming))
    months = options.season.next_after(site.origin)
    made = project(site, months, request, coming=coming)
    weights = site.record.weights(np.array(months))
    total = total_of(made, ("", ""), slice(None), weights, 0, Normal.unknown(), request)
    return Forecast(site.origin, day, np.array([[total.mean]]), total.quantiles[None, None])


def served_splits(record: Record, totals: dict[int, Total], levels: Floats) -> Iterator[Forecast]:
    """Each year's months given its total. `totals` are by the day before the year starts."""
    request = _request(HindcastOptions(), levels)
    for day, site in sites_at(record, totals):
        total = totals[day]
        yield _forecast(site, day, project(site, range(total.start, total.stop), request, [total]))


def _request(options: HindcastOptions, levels: Floats) -> ForecastRequest:
    # The levels to score repeat some, which a user's request may not.
    asked = ForecastRequest(site="any", days=options.days, weeks=options.weeks)
    return asked.model_copy(update={"quantiles": tuple(levels)})


def sites_at(
    record: Record, days: Iterable[int], model: Model[Any] | None = None
) -> Iterator[tuple[int, FittedSite]]:
    """The site at the end of each day on which it was up to date, by default with its own model."""

    def learn(before: FittedSite | None, known: Record) -> FittedSite:
        site = None if before is None else before.updated(known, before.months.stop)
        if site is None or (model is not None and site.model is not model):
            return FittedSite.of(known, model)
        return site

    days = list(days)
    for day, site in zip(days, replay(record, days, learn), strict=True):
        is_current = site.annual is None and site.origin == last_ended(day, Step.MONTHLY)
        if is_current and site.months and site.model.ready(site.state)[0]:
            yield day, site


def _forecast(site: FittedSite, day: int, made: Projection) -> Forecast:
    return Forecast(site.origin, day, made.mean[None], made.quantiles[:-1].T[None])
