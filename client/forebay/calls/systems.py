"""Calls that look ahead at several sites together."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from forebay.calls.outlooks import run_of_years
from forebay.calls.predictors import GivenPredictors, Predictors, heeded
from forebay.calls.records import RecordCalls
from forebay.keywords import takes
from forebay_core.contract import limits
from forebay_core.contract.requests import DisaggregateRequest, ForecastRequest
from forebay_core.contract.systems import (
    DisaggregateSystemRequest,
    ForecastSystemRequest,
    SystemOutlook,
    SystemRequest,
    Weight,
)
from forebay_core.errors import InvalidInputError, SiteNotFoundError, UnknownCallError

if TYPE_CHECKING:
    from forebay.reading.plants import AnyPlants


class SystemCalls(RecordCalls):
    @takes(ForecastRequest)
    def forecast_system(
        self,
        sites: Iterable[str],
        months: int = 12,
        *,
        sum: bool = False,
        weights: Mapping[str, float] | None = None,
        sum_unit: str | None = None,
        predictors: Predictors = None,
        **options: Any,
    ) -> SystemOutlook:
        """`forecast`, with its options, at several sites whose members are joint.

        `sum` adds the sites up, and `weights` only those that it names, into `sum_unit`. `given`
        may be a mapping by site. A site that cannot be served is in `skipped`, unless the sum
        needs it.
        """
        asked = tuple(
            ForecastRequest(site=site, months=months, **own)
            for site, own in _options_by_site(sites, predictors, options)
        )
        request = ForecastSystemRequest(
            sites=asked, sum=sum, weights=_terms(weights), sum_unit=sum_unit
        )
        return _all_heeded(self._service.forecast_system(request), request)

    @takes(ForecastRequest)
    def forecast_cascade(
        self,
        plants: "AnyPlants",
        months: int = 12,
        *,
        intervening: bool = False,
        river: str | None = None,
        predictors: Predictors = None,
        **options: Any,
    ) -> SystemOutlook:
        """`forecast_system` at the sites of some plants: a table's path, or a DataFrame.

        The answer's `sum` is the natural power in MW. Each site is in m3/s, and its members keep
        the river's order. `given` holds sites, and is a mapping by site.
        """
        # The readers need pandas, which a remote forecast does without.
        from forebay.reading.plants import as_cascade

        cascade = as_cascade(plants, intervening, river)
        if options.get("given") and not isinstance(options["given"], Mapping):
            raise InvalidInputError("Say which site each figure is for: given={site: figure}.")
        asked = tuple(
            ForecastRequest(site=site, months=months, **own)
            for site, own in _options_by_site(cascade.sites, predictors, options)
        )
        request = ForecastSystemRequest(sites=asked, cascade=cascade)
        try:
            system = self._service.forecast_system(request)
        except SiteNotFoundError:
            cascade.check_sites([one.site for one in self.sites()])
            raise
        if system.sum is None:
            raise UnknownCallError("The server is too old to know of cascades. Upgrade it.")
        return _all_heeded(system, request)

    @takes(DisaggregateRequest)
    def disaggregate_system(
        self,
        sites: Iterable[str],
        annual: Mapping[str, Any] | None = None,
        *,
        year: int | None = None,
        sum: bool = False,
        weights: Mapping[str, float] | None = None,
        sum_unit: str | None = None,
        predictors: Predictors = None,
        **options: Any,
    ) -> SystemOutlook:
        """`disaggregate` at several sites, with joint members and sums as in `forecast_system`.

        `annual` has each site's values: {site: value, ...}.
        """
        asked = []
        for site, own in _options_by_site(sites, predictors, options):
            if annual is not None and not (isinstance(annual, Mapping) and site in annual):
                raise InvalidInputError(
                    f'`annual` has nothing for site "{site}". Give it as {{site: value, ...}}.'
                )
            first, values = run_of_years(None if annual is None else annual[site], year)
            asked.append(DisaggregateRequest(site=site, annual=values, year=first, **own))
        request = DisaggregateSystemRequest(
            sites=tuple(asked), sum=sum, weights=_terms(weights), sum_unit=sum_unit
        )
        return _all_heeded(self._service.disaggregate_system(request), request)


def _options_by_site(
    sites: Iterable[str], predictors: Predictors, options: dict[str, Any]
) -> list[tuple[str, dict[str, Any]]]:
    named = [sites] if isinstance(sites, str) else list(sites)
    if len(named) > limits.JOINT_SITES:
        raise InvalidInputError(
            f"{len(named):,} sites pass the limit of {limits.JOINT_SITES:,} that can be drawn "
            "together. Ask for fewer."
        )
    given = options.get("given", ())
    if not isinstance(given, Mapping):
        given = dict.fromkeys(named, given)
    for site in given.keys() - set(named):
        raise InvalidInputError(
            f'`given` names "{site}", which is not among the sites asked for. Check the id.'
        )
    sent = GivenPredictors.read(predictors if named else None, named).observations_for
    return [
        (site, {**options, "given": given.get(site, ()), "predictors": sent(site)})
        for site in named
    ]


def _all_heeded(system: SystemOutlook, request: SystemRequest) -> SystemOutlook:
    sent = {one.site: one.predictors for one in request.sites}
    for outlook in system.outlooks:
        heeded(outlook, sent[outlook.site])
    unit = request.sum_to_unit or request.sum_unit
    if unit and (system.sum is None or system.sum.unit != unit):
        raise UnknownCallError(f"The server is too old to give a sum in {unit}. Upgrade it.")
    return system


def _terms(weights: Mapping[str, float] | None) -> tuple[Weight, ...]:
    if weights is None:
        return ()
    if not hasattr(weights, "items") or not len(weights):
        raise InvalidInputError("`weights` names no site. Give it as {site: weight, ...}.")
    return tuple(Weight(site=site, weight=weight) for site, weight in weights.items())
