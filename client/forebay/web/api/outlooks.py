"""The routes that ask a site's model, or several sites' together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal

from pydantic import Field

from forebay import rows
from forebay.client import Client
from forebay.setting_changes import SettingChanges
from forebay.web.api.answers import Table
from forebay_core.contract import limits, requests, systems
from forebay_core.contract.as_of import AsOf
from forebay_core.contract.cascade import AdviseCascadeRequest
from forebay_core.contract.limits import Label, SiteId
from forebay_core.contract.plants import FLOW_UNIT, Cascade
from forebay_core.contract.reservoir import AdviseRequest
from forebay_core.contract.results import Outlook
from forebay_core.contract.service import Service
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.settings import MethodSettings, MonthNumber, SiteSettings, UnitName


class Expected(Frozen):
    unit: UnitName | None = None
    """Refuse the call unless this is the site's unit. To convert, give to-unit."""
    year_start: MonthNumber | None = None
    """Refuse the call unless the site's year starts in this month."""

    def check(self, service: Service, site: str, as_of: AsOf | None) -> None:
        if named := self.model_dump(exclude_none=True):
            SettingChanges(named).check_agrees(site, settings_of(service, site, as_of))


class Layout(Frozen):
    total: bool = False
    """End each site's rows with the total. JSON always holds it."""


class Part(Frozen):
    part: Literal["a", "b", "years"] = "years"
    """Which of them the rows hold. JSON holds all."""


class System(Frozen):
    site: tuple[SiteId, ...] = Field(default=(), max_length=limits.JOINT_SITES)
    """Repeat it for each site. By default those that have a weight, or else all."""
    sum: bool = False
    """Give the sum over the sites."""
    weight: tuple[str, ...] = Field(default=(), max_length=limits.JOINT_SITES)
    """As SITE=0.85: give the sum of only these sites, each times its weight."""
    sum_unit: Label | None = None
    """The unit that the weights give the sum."""

    @property
    def weights(self) -> tuple[systems.Weight, ...]:
        pairs = (_site_and_number(text, "weight") for text in self.weight)
        return tuple(systems.Weight(site=site, weight=weight) for site, weight in pairs)

    def sites(self, service: Service) -> list[str]:
        if not (self.site or self.weight):
            return [one.site for one in Client(service).sites()]
        weighted = [term.site for term in self.weights]
        for site in set(weighted).difference(self.site or weighted):
            raise systems.stray_weight(site)
        return list(dict.fromkeys(weighted or self.site))


class SystemYears(requests.OutlookRequest):
    annual: tuple[str, ...] = ()
    """As SITE=VALUE. Repeat it for each site, and for the years that follow."""
    year: int | None = None
    """By default the first year that is not yet complete."""
    annual_error: float = 0.0
    """The standard deviation of the error with which each annual value was measured."""
    annual_from: Label | None = None
    """In place of `annual`: the method that extrapolates each site's year."""
    method_settings: MethodSettings = Field(default_factory=MethodSettings)


def settings_of(service: Service, site: str, as_of: AsOf | None) -> SiteSettings:
    return service.get_site(requests.GetSiteRequest(site=site, as_of=as_of)).settings


def forecast(
    service: Service, request: requests.ForecastRequest, layout: Layout, expected: Expected
) -> Table:
    """Forecast the months, weeks or days after the last observed one, or a season."""
    refuse_two_spans(request)
    expected.check(service, request.site, request.as_of)
    outlooks = [service.forecast(request)]
    return _table(outlooks, outlooks, request, layout)


def disaggregate(
    service: Service, request: requests.DisaggregateRequest, layout: Layout, expected: Expected
) -> Table:
    """Split annual values into months, keeping those already observed."""
    expected.check(service, request.site, request.as_of)
    outlooks = [service.disaggregate(request)]
    return _table(outlooks, outlooks, request, layout)


def forecast_system(
    service: Service, system: System, request: requests.ForecastRequest, layout: Layout
) -> Table:
    """Forecast several sites, with joint members or as their sum."""
    refuse_two_spans(request)
    each = tuple(request.model_copy(update={"site": site}) for site in system.sites(service))
    asked = systems.ForecastSystemRequest(
        sites=each, sum=system.sum, weights=system.weights, sum_unit=system.sum_unit
    )
    return _system_table(service, service.forecast_system(asked), request, layout)


def disaggregate_system(
    service: Service, system: System, request: SystemYears, layout: Layout
) -> Table:
    """Split several sites' annual values, with joint members or as their sum."""
    values, sites = defaultdict(list), system.sites(service)
    for site, value in (_site_and_number(text, "annual") for text in request.annual):
        values[site].append(value)
    for site in values.keys() - set(sites):
        raise InvalidInputError(f'annual names "{site}", which is not among the sites asked for.')
    each = tuple(
        requests.DisaggregateRequest.model_validate(
            dict(request) | {"site": site, "annual": values[site]}
        )
        for site in sites
    )
    asked = systems.DisaggregateSystemRequest(
        sites=each, sum=system.sum, weights=system.weights, sum_unit=system.sum_unit
    )
    return _system_table(service, service.disaggregate_system(asked), request, layout)


def extrapolate(
    service: Service, request: requests.ExtrapolateRequest, expected: Expected
) -> Table:
    """Extrapolate annual values, or a season from the one before."""
    expected.check(service, request.site, request.as_of)
    answer = service.extrapolate(request)
    return Table(rows.extrapolation_rows(answer), [answer])


def advise(service: Service, request: AdviseRequest, expected: Expected) -> Table:
    """Say what a reservoir should release this month, and how its storage may go."""
    expected.check(service, request.site, request.as_of)
    advice = service.advise(request)
    return Table(map(rows.advice_rows, [advice]), [advice])


def cascade_inflow(
    service: Service, cascade: Cascade, request: requests.ForecastRequest, layout: Layout
) -> Table:
    """Forecast the power of a cascade's natural inflow, or with members its sites' flows."""
    refuse_two_spans(request)
    if request.given:
        raise InvalidInputError(
            "This route takes no given figure. Use `forebay cascade inflow --given`."
        )
    if request.to_unit and (request.to_unit == FLOW_UNIT) != bool(request.members):
        raise InvalidInputError(f"Members are in {FLOW_UNIT}, and power in MW, MWmed or GWh.")
    each = tuple(request.model_copy(update={"site": site}) for site in cascade.sites)
    system = service.forecast_system(systems.ForecastSystemRequest(sites=each, cascade=cascade))
    if request.members:
        system = system.model_copy(update={"sum": None})
    return _system_table(service, system, request, layout)


def advise_cascade(service: Service, request: AdviseCascadeRequest) -> Table:
    """Say what each plant of a cascade should do this month, and how its storages may go."""
    advice = service.advise_cascade(request)
    return Table([advice.columns()], [advice])


def inspect(
    service: Service, request: requests.InspectRequest, part: Part, expected: Expected
) -> Table:
    """Show the filter's matrices and its track record."""
    expected.check(service, request.site, request.as_of)
    answers = [service.inspect(request)]
    parts = (
        rows.inspection_rows(
            one, part.part, settings_of(service, one.site, request.as_of).year_start
        )
        for one in answers
    )
    return Table(parts, answers)


def refuse_two_spans(request: requests.ForecastRequest) -> None:
    """The request's own check cannot tell months=12 from its default."""
    spans = [
        name
        for name in ("days", "weeks", "months", "season")
        if name in request.model_fields_set and getattr(request, name) is not None
    ]
    if len(spans) > 1:
        raise InvalidInputError(f"{' and '.join(spans)} each say what to forecast. Give only one.")


def _site_and_number(text: str, option: str) -> tuple[str, float]:
    site, _, number = text.rpartition("=")
    try:
        return limits.check_site_id(site), float(number)
    except (ValueError, InvalidInputError):
        raise InvalidInputError(f"{option} is {text!r:.60}. Write it as SITE=0.85.") from None


def _system_table(
    service: Service,
    system: systems.SystemOutlook,
    request: requests.OutlookRequest,
    layout: Layout,
) -> Table:
    # A spreadsheet would not notice that a site's rows are missing.
    for skipped in system.skipped:
        settings_of(service, skipped.site, request.as_of)
        raise InvalidInputError(f'Site "{skipped.site}" cannot be served. {skipped.reason}')
    return _table([system.sum] if system.sum else system.outlooks, system.outlooks, request, layout)


def _table(
    outlooks: Sequence[Outlook],
    terms: Iterable[Outlook],
    request: requests.OutlookRequest,
    layout: Layout,
) -> Table:
    with_snow = any(term.predictors for term in terms)
    parts = (
        part
        for outlook in outlooks
        for part in rows.csv_parts(outlook, request, layout.total, with_snow)
    )
    return Table(parts, outlooks, sum(outlook.members.size for outlook in outlooks))
