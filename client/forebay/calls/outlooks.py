"""Calls that look ahead at one site."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from forebay.calls.base import Calls, When
from forebay.calls.observations import Values, is_dated, to_series
from forebay.reading.reservoirs import AnyReservoir, as_reservoir
from forebay_core.arrays import Floats
from forebay_core.contract import requests
from forebay_core.contract.requests import DEFAULT_QUANTILES
from forebay_core.contract.reservoir import Advice, AdviseRequest
from forebay_core.contract.results import (
    Extrapolation,
    Inspection,
    Outlook,
)
from forebay_core.contract.spans import Given, Season, Years
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step
from forebay_core.records.settings import MethodSettings


class OutlookCalls(Calls):
    def forecast(
        self,
        site: str,
        months: int = 12,
        *,
        quantiles: Iterable[float] = DEFAULT_QUANTILES,
        members: int = 0,
        seed: int = 0,
        model: str | None = None,
        origin: str | None = None,
        given: Given | str | Sequence[Given | str] | None = None,
        normal: Years | str | None = None,
        season: Season | str | None = None,
        as_of: When = None,
    ) -> Outlook:
        """The months after the last observed one, or the next `season`, such as "apr-jul"."""
        request = requests.ForecastRequest.model_validate(
            {
                "site": site,
                "months": months,
                "season": season,
                "quantiles": quantiles,
                "members": members,
                "seed": seed,
                "model": model,
                "origin": origin,
                "as_of": as_of,
                "given": given,
                "normal": normal,
            }
        )
        return self._service.forecast(request)

    def watch(
        self, site: str, months: int = 12, *, after_revision: int = 0, **options: Any
    ) -> Iterator[Outlook]:
        """The latest `forecast`, with its options, each time that the site has changed."""
        forecast = requests.ForecastRequest(site=site, months=months, **options)
        request = requests.WatchRequest(forecast=forecast, after_revision=after_revision)
        return self._service.watch(request)

    def disaggregate(
        self,
        site: str,
        annual: "float | Sequence[float] | Floats | Values | None" = None,
        *,
        year: int | None = None,
        annual_error: float = 0.0,
        annual_from: str | None = None,
        method_settings: MethodSettings | Mapping[str, Any] | None = None,
        quantiles: Iterable[float] = DEFAULT_QUANTILES,
        members: int = 0,
        seed: int = 0,
        model: str | None = None,
        origin: str | None = None,
        given: Given | str | Sequence[Given | str] | None = None,
        normal: Years | str | None = None,
        as_of: When = None,
    ) -> Outlook:
        """Split into months one annual value, a run of them from `year`, or {year: value}.

        `annual_from` names a method of `extrapolate`, whose year is split in place of `annual`.
        """
        year, values = run_of_years(annual, year)
        request = requests.DisaggregateRequest.model_validate(
            {
                "site": site,
                "annual": values,
                "year": year,
                "annual_error": annual_error,
                "annual_from": annual_from,
                "method_settings": method_settings or {},
                "quantiles": quantiles,
                "members": members,
                "seed": seed,
                "model": model,
                "origin": origin,
                "as_of": as_of,
                "given": given,
                "normal": normal,
            }
        )
        return self._service.disaggregate(request)

    def extrapolate(
        self,
        site: str,
        years: int | None = None,
        *,
        method: str | None = None,
        method_settings: MethodSettings | Mapping[str, Any] | None = None,
        quantiles: Iterable[float] = DEFAULT_QUANTILES,
        origin: str | int | None = None,
        intake: str | float | None = None,
        pondage_days: int = 1,
        season: Season | str | None = None,
        from_season: Season | str | None = None,
        as_of: When = None,
    ) -> Extrapolation:
        """The next five annual values, or `season` from `from_season`, with the method's skill."""
        request = requests.ExtrapolateRequest.model_validate(
            {
                "site": site,
                "years": years,
                "method": method,
                "settings": method_settings or {},
                "quantiles": quantiles,
                "origin": origin,
                "as_of": as_of,
                "intake": intake,
                "pondage_days": pondage_days,
                "season": season,
                "from_season": from_season,
            }
        )
        return self._service.extrapolate(request)

    def advise(
        self,
        site: str,
        reservoir: AnyReservoir,
        storage: float,
        *,
        quantiles: Iterable[float] = DEFAULT_QUANTILES,
        model: str | None = None,
        origin: str | None = None,
        given: Given | str | Sequence[Given | str] | None = None,
        as_of: When = None,
    ) -> Advice:
        """This month's release from `storage`, and how storage may go over the next twelve.

        `reservoir` is a `Reservoir`, a dict of its fields, or the path of its TOML file.
        """
        request = AdviseRequest.model_validate(
            {
                "site": site,
                "reservoir": as_reservoir(reservoir),
                "storage": storage,
                "quantiles": quantiles,
                "model": model,
                "origin": origin,
                "given": given,
                "as_of": as_of,
            }
        )
        return self._service.advise(request)

    def inspect(
        self, site: str, *, model: str | None = None, origin: str | None = None, as_of: When = None
    ) -> Inspection:
        """The filter's matrices, and its track record year by year."""
        fields = {"site": site, "model": model, "origin": origin, "as_of": as_of}
        return self._service.inspect(requests.InspectRequest.model_validate(fields))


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
