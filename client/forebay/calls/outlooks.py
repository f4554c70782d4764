"""Calls that look ahead at one site."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from forebay.calls.base import Calls
from forebay.calls.observations import Values, is_dated, to_series
from forebay.calls.predictors import GivenPredictors, Predictors, heeded
from forebay.keywords import takes
from forebay.reading.reservoirs import AnyReservoirs, site_reservoirs
from forebay_core.arrays import Floats
from forebay_core.contract import requests
from forebay_core.contract.reservoir import Advice, AdviseRequest
from forebay_core.contract.results import (
    Extrapolation,
    Inspection,
    Outlook,
)
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step
from forebay_core.records.settings import MethodSettings


class OutlookCalls(Calls):
    @takes(requests.ForecastRequest)
    def forecast(
        self, site: str, months: int = 12, *, predictors: Predictors = None, **options: Any
    ) -> Outlook:
        """The months after the last observed one, or the next `season`.

        Options may be text, as on the command line: `season="apr-jul"`, `normal="1991-2020"`,
        `given="2027-04..2027-07=5200"`. `as_of` is a revision, a datetime, a date or ISO text.
        `predictors` is a path, a DataFrame or a list of them, and serves this call alone.
        """
        sent = _for_one_site(predictors, site)
        request = requests.ForecastRequest(site=site, months=months, predictors=sent, **options)
        return heeded(self._service.forecast(request), sent)

    @takes(requests.ForecastRequest)
    def watch(
        self,
        site: str,
        months: int = 12,
        *,
        after_revision: int = 0,
        predictors: Predictors = None,
        **options: Any,
    ) -> Iterator[Outlook]:
        """The latest `forecast`, with its options, each time that the site has changed."""
        sent = _for_one_site(predictors, site)
        forecast = requests.ForecastRequest(site=site, months=months, predictors=sent, **options)
        request = requests.WatchRequest(forecast=forecast, after_revision=after_revision)
        outlooks = self._service.watch(request)
        return (heeded(outlook, sent) for outlook in outlooks) if sent else outlooks

    @takes(requests.DisaggregateRequest)
    def disaggregate(
        self,
        site: str,
        annual: "float | Sequence[float] | Floats | Values | None" = None,
        *,
        year: int | None = None,
        predictors: Predictors = None,
        **options: Any,
    ) -> Outlook:
        """Split into months one annual value, a run of them from `year`, or {year: value}.

        `annual_from` names a method of `extrapolate`, whose year is split in place of `annual`.
        Options may be text, as for `forecast`.
        """
        year, values = run_of_years(annual, year)
        sent = _for_one_site(predictors, site)
        request = requests.DisaggregateRequest(
            site=site, annual=values, year=year, predictors=sent, **options
        )
        return heeded(self._service.disaggregate(request), sent)

    @takes(requests.ExtrapolateRequest, but=["settings"])
    def extrapolate(
        self,
        site: str,
        years: int | None = None,
        *,
        method_settings: MethodSettings | Mapping[str, Any] | None = None,
        **options: Any,
    ) -> Extrapolation:
        """The next five annual values, or `season` from `from_season`, with the method's skill."""
        options["settings"] = method_settings or {}
        request = requests.ExtrapolateRequest(site=site, years=years, **options)
        return self._service.extrapolate(request)

    @takes(AdviseRequest)
    def advise(
        self,
        site: str,
        reservoir: AnyReservoirs,
        storage: float,
        *,
        predictors: Predictors = None,
        **options: Any,
    ) -> Advice:
        """This month's release from `storage`, and how storage may go over the next twelve.

        `reservoir` is a `Reservoir`, a dict of its fields, or the path of its TOML file. Of a
        list of them, the one that names the site is used.
        """
        reservoir, sent = site_reservoirs(reservoir).at(site), _for_one_site(predictors, site)
        request = AdviseRequest(
            site=site, reservoir=reservoir, storage=storage, predictors=sent, **options
        )
        advice = self._service.advise(request)
        if sent:
            # Advice lists no predictors, so a small forecast shows whether the server knows them.
            self.forecast(site, 1, predictors=sent[:1], model=request.model, as_of=request.as_of)
        return advice

    @takes(requests.InspectRequest)
    def inspect(self, site: str, **options: Any) -> Inspection:
        """The filter's matrices, and its track record year by year."""
        return self._service.inspect(requests.InspectRequest(site=site, **options))


def _for_one_site(predictors: Predictors, site: str) -> tuple[requests.PredictorObservations, ...]:
    return GivenPredictors.read(predictors, [site]).observations_for(site)


def run_of_years(annual: Any, year: int | None) -> tuple[int | None, Any]:
    """From a number, a list or {year: value}: the first year, if it is known, and the values."""
    if annual is None:
        return year, ()
    if not is_dated(annual):
        return year, annual if isinstance(annual, list | tuple) else np.atleast_1d(annual).tolist()
    series, *others = to_series(annual)
    if others or series.step is not Step.ANNUAL or np.any(np.diff(series.periods) != 1):
        raise InvalidInputError(
            "The annual values must be those of consecutive years, as in {2027: 950, 2028: 870}."
        )
    first = int(series.periods[0])
    if year not in (None, first):
        raise InvalidInputError(
            f"The annual values start in {first}, not {year}. Leave out `year`."
        )
    return first, series.flows.tolist()
