"""The service's requests. Client and server both validate by building one."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from forebay_core.contract import limits
from forebay_core.contract.as_of import AsOfOrText
from forebay_core.contract.limits import Cursor, Label
from forebay_core.contract.limits import SiteId as SiteId
from forebay_core.contract.spans import (
    Flow,
    GivenOrText,
    Origin,
    SeasonOrText,
    YearOrMonth,
    YearsOrText,
    check_levels,
)
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import (
    Step,
    first_month_of,
    months_until,
    parse_dates,
    parse_month,
    step_of,
)
from forebay_core.records.predictors import FLOW, Predictor, merged
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.settings import MethodSettings, Nameplate, SenSettings, SiteSettings
from forebay_core.records.units import parse_unit

DEFAULT_QUANTILES = (0.1, 0.5, 0.9)
REFERENCE = "mean"
"""The yearly method that the others are scored against."""


Levels = Annotated[
    tuple[float, ...],
    Field(max_length=limits.QUANTILES),
    # The wire cannot tell an empty list from none, so an empty one means the default everywhere.
    AfterValidator(lambda levels: check_levels(levels) or DEFAULT_QUANTILES),
]


class WriteRequest(Frozen):
    """A write is all or nothing."""

    request_id: Label = ""
    """A write whose id has been seen is not applied again, so a late retry undoes nothing."""
    source: Label = ""
    """Where the change came from, kept in the log."""


class CreateSiteRequest(WriteRequest):
    site: SiteId
    settings: SiteSettings = Field(default_factory=SiteSettings)
    nameplate: Nameplate | None = None
    strict: bool = False
    """Refuse an id that is nearly another site's."""


class UpdateSiteRequest(WriteRequest):
    site: SiteId
    settings: SiteSettings
    only: tuple[Label, ...] = ()
    """What to change, such as "model", "sen.drift" or "name". Empty: all that is given."""
    nameplate: Nameplate | None = None

    @model_validator(mode="after")
    def _names_settings(self) -> Self:
        known = [*SiteSettings.model_fields, *(f"sen.{name}" for name in SenSettings.model_fields)]
        known += Nameplate.model_fields
        for name in self.only:
            if name not in known:
                raise InvalidInputError(
                    f"There is no setting called {name!r:.40}. Choose from {', '.join(known)}."
                )
        return self

    def applied_to(self, held: SiteSettings) -> SiteSettings:
        if not self.only:
            return self.settings
        sen = {name: value for name, value in self.settings.sen if f"sen.{name}" in self.only}
        own = {name: value for name, value in self.settings if name in self.only}
        return held.model_copy(update={"sen": held.sen.model_copy(update=sen)} | own)

    def nameplate_after(self, held: Nameplate) -> Nameplate:
        if not self.only:
            return self.nameplate or held
        given = self.nameplate or Nameplate()
        return held.model_copy(update={name: value for name, value in given if name in self.only})


class DeleteSiteRequest(WriteRequest):
    site: SiteId


class FeedMark(Frozen):
    """Says that observations come from a feed, and how far that feed has then read."""

    name: Label = Field(min_length=1)
    cursor: Cursor = ""
    """Kept with the series, for the feed to resume from. Only the feed reads it."""
    after: Cursor = ""
    """The cursor that the feed resumed from. If the site's has moved since, nothing is written."""
    take_over: bool = False
    """Write even into a site whose values came from another source."""


class PredictorId(Frozen):
    """One variable at one station, such as snow. The station may be a site, as for its own rain."""

    station: SiteId
    variable: Label

    @model_validator(mode="after")
    def _is_not_flow(self) -> Self:
        name = self.variable
        if name in ("", FLOW) or name != name.strip() or not name.isprintable():
            raise InvalidInputError(
                f"{name!r:.60} cannot be a predictor's variable. Use a printable name such as "
                f'"snow", other than "{FLOW}" and with no space at either end.'
            )
        return self


class PredictorObservations(PredictorId):
    """Days or months of a predictor. Its first write creates it."""

    series: Series
    withdraw: tuple[str, ...] = ()
    """Months or days to take back, before the series is added."""
    feed: FeedMark | None = None

    @model_validator(mode="after")
    def _is_by_day_or_month(self) -> Self:
        if self.series.periods.size and self.series.step not in (Step.DAILY, Step.MONTHLY):
            raise InvalidInputError(
                f'The {self.variable} of station "{self.station}" has {self.series.step} values. '
                "Give a predictor by day or by month."
            )
        return self


class SiteObservations(Frozen):
    site: SiteId
    series: Series
    create_with: SiteSettings | None = None
    """If the site does not exist, create it with these settings instead of failing."""
    withdraw: tuple[str, ...] = ()
    """Years, months or days to take back, before the series is added."""
    feed: FeedMark | None = None
    """Without one, this is a manual change, and the site keeps its feed."""
    nameplate: Nameplate | None = None
    """Fills in only what the site lacks, so a name set by hand is never overwritten."""
    link: tuple[PredictorId, ...] = Field(default=(), max_length=limits.PREDICTORS_A_SITE)
    """Stored predictors that the site uses from now on, beside those that it has."""
    unlink: tuple[PredictorId, ...] = Field(default=(), max_length=limits.PREDICTORS_A_SITE)
    """Those that it no longer uses. Their values stay in the store."""


class ObserveRequest(WriteRequest):
    """Add or revise observations, at any number of sites and stations."""

    observations: tuple[SiteObservations, ...] = Field(max_length=limits.SITES_A_CALL)
    predictors: tuple[PredictorObservations, ...] = Field(
        default=(), max_length=limits.SITES_A_CALL
    )
    """Written first, so that the same call can link sites to them."""
    strict: bool = False
    """Store nothing if anything is doubted."""
    doubts_found: int | None = Field(default=None, ge=0, le=limits.OBSERVATIONS_A_CALL)
    """From a caller that has judged these values. Unless `strict`, they are not judged again."""

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        parts: list[SiteObservations | PredictorObservations] = [
            *self.observations,
            *self.predictors,
        ]
        count = sum(part.series.periods.size + len(part.withdraw) for part in parts)
        limits.check_call_holds(count, "observations", limits.OBSERVATIONS_A_CALL)
        return self


class WithdrawRequest(WriteRequest):
    site: SiteId
    dates: tuple[str, ...] = Field(max_length=limits.OBSERVATIONS_A_CALL)
    """Years, months or days, in any mix."""


class GetSiteRequest(Frozen):
    site: SiteId
    as_of: AsOfOrText | None = None
    """Describe the site as it was then, but for its feed, which the log does not keep."""
    variable: Label = FLOW
    """Any other names a predictor, and `site` is then its station."""


class ListSitesRequest(Frozen):
    page_size: int = Field(default=limits.PAGE_SIZE, ge=1, le=limits.PAGE_SIZE)
    page_token: Label = ""
    prefix: Label = ""
    """Only the sites whose id starts with this."""


class GetRecordRequest(Frozen):
    site: SiteId
    step: Step | None = None
    """By default the finest step at which anything was observed."""
    as_of: AsOfOrText | None = None
    """Use the record and settings that the store held then."""
    variable: Label = FLOW
    """Any other names a predictor, and `site` is then its station."""


class GetHistoryRequest(Frozen):
    site: SiteId
    date: str
    """A year, month or day."""
    variable: Label = FLOW
    """Any other names a predictor, and `site` is then its station."""

    @model_validator(mode="after")
    def _is_a_date(self) -> Self:
        parse_dates([self.date], step_of(self.date))
        return self


class ModelRequest(Frozen):
    site: SiteId
    model: str | None = None
    """A model for this call alone, in place of the site's."""
    origin: Origin | None = None
    """Use only what was known at the end of this month or day."""
    as_of: AsOfOrText | None = None
    """Use the record and settings that the store held then."""


class InspectRequest(ModelRequest):
    pass


class InformedRequest(ModelRequest):
    """A request whose answer the site's predictors inform."""

    predictors: tuple[PredictorObservations, ...] = Field(
        default=(), max_length=limits.PREDICTORS_A_SITE
    )
    """Further ones, for this call alone. Their values outrank stored ones of the same dates."""
    no_predictors: bool = False
    """Leave the stored ones out."""

    def with_predictors(self, record: Record) -> Record:
        if not self.predictors and not (self.no_predictors and record.predictors):
            return record
        given = (
            Predictor.of(one.station, one.variable, one.series)
            for one in self.predictors
            if one.series.periods.size
        )
        stored = () if self.no_predictors else record.predictors
        return replace(record, predictors=merged([*stored, *given]))


class OutlookOptions(Frozen):
    """What every outlook may be asked: a forecast, a disaggregation and the page."""

    given: GivenOrText = Field(default=(), max_length=limits.GIVEN_SPANS)
    normal: YearsOrText | None = None
    """The years behind the percentages of normal. By default the whole record."""
    to_unit: Annotated[Label, AfterValidator(lambda unit: parse_unit(unit).name)] | None = None
    """The unit of the answer. Annual values and given figures stay in the site's own."""

    def in_asked_unit(self, record: Record) -> Record:
        if self.to_unit is None:
            return record
        converted = record.in_unit(self.to_unit)
        if record.settings.year_weights and converted.settings.is_rate != record.settings.is_rate:
            kind = "a rate" if record.settings.is_rate else "an amount"
            raise InvalidInputError(
                f'Site "{record.site}" weighs its months by weights of its own, which hold only '
                f"for {kind}. Choose a unit that is {kind}."
            )
        return converted

    @model_validator(mode="after")
    def _given_spans_are_apart(self) -> Self:
        for earlier, later in pairwise(sorted(self.given, key=lambda span: span.first)):
            if later.first <= earlier.last:
                raise InvalidInputError(
                    f"The given spans {earlier.first}..{earlier.last} and "
                    f"{later.first}..{later.last} overlap. Give each month one figure at most."
                )
        return self


class OutlookRequest(OutlookOptions, InformedRequest):
    quantiles: Levels = DEFAULT_QUANTILES
    members: int = Field(default=0, ge=0, le=limits.MEMBERS)
    seed: int = Field(default=0, ge=0, lt=2**63)
    above: Flow | None = None
    """Also give the chance of a flow over this, in the unit of the answer."""
    below: Flow | None = None
    """Also give the chance of a flow at or under this."""


class ForecastRequest(OutlookRequest):
    months: int = Field(default=12, ge=1, le=limits.FORECAST_MONTHS)
    season: SeasonOrText | None = None
    """Cover the next such season, observed months included, in place of `months`."""
    days: int | None = Field(default=None, ge=1, le=limits.FORECAST_DAYS)
    """Cover so many days after the last one seen, in place of `months`."""
    weeks: int | None = Field(default=None, ge=1, le=limits.FORECAST_DAYS // 7)
    """The same, in sevens of days."""

    @model_validator(mode="after")
    def _one_horizon(self) -> Self:
        if (self.days or self.weeks) and (
            self.season or self.months != 12 or (self.days and self.weeks)
        ):
            raise InvalidInputError(
                "Days, weeks, months and a season each say what to forecast. Give only one."
            )
        return self


class WatchRequest(Frozen):
    forecast: ForecastRequest
    after_revision: int = Field(default=0, ge=0, lt=2**63)
    """That of the last outlook seen. Only later ones are sent."""

    @model_validator(mode="after")
    def _follows_the_present(self) -> Self:
        if self.forecast.as_of is not None:
            raise InvalidInputError("The past does not change, so a watch takes no as_of.")
        return self


class DisaggregateRequest(OutlookRequest):
    annual: tuple[Flow, ...] = Field(default=(), max_length=limits.DISAGGREGATED_YEARS)
    """The annual values of `year` and of the years that follow it."""
    year: int | None = Field(default=None, ge=1, le=9999)
    """By default the first year that is not yet complete."""
    annual_error: Flow = Field(default=0.0, ge=0)
    """The standard deviation of the error with which each annual value was measured."""
    annual_from: Label | None = None
    """In place of `annual`: the method that extrapolates the year, spread and all."""
    method_settings: MethodSettings = Field(default_factory=MethodSettings)

    @model_validator(mode="after")
    def _one_source_of_totals(self) -> Self:
        if bool(self.annual) == (self.annual_from is not None):
            raise InvalidInputError(
                "Give either the annual value (--annual), or a method to extrapolate it "
                "(--annual-from)."
            )
        if self.annual_from is not None and (self.annual_error or self.given):
            raise InvalidInputError(
                "An extrapolated year has a spread of its own. Leave out --annual-error and "
                "--given, or give the value with --annual."
            )
        if self.annual and self.method_settings != MethodSettings():
            raise InvalidInputError("A method's settings need --annual-from. Leave them out.")
        return self


class YearlyOptions(Frozen):
    """What an extrapolation and its hindcast are both asked."""

    years: int | None = Field(default=None, ge=1, le=limits.EXTRAPOLATED_YEARS)
    """How many years ahead. By default 5, and for a season 1."""
    quantiles: Levels = DEFAULT_QUANTILES
    settings: MethodSettings = Field(default_factory=MethodSettings)
    intake: Annotated[Label, BeforeValidator(str)] | None = None
    """Take the usable flow, capped at this intake, in place of the river's."""
    pondage_days: int = Field(default=1, ge=1, le=366)
    """The days over which flow is averaged before it is capped."""
    season: SeasonOrText | None = None
    """Take the next such season, from `from_season` and earlier years, in place of whole years."""
    from_season: SeasonOrText | None = None

    @model_validator(mode="after")
    def _one_subject(self) -> Self:
        later, earlier = self.season, self.from_season
        if self.pondage_days > 1 and self.intake is None:
            raise InvalidInputError("Pondage matters only to usable flow. Add --intake.")
        if (later is None) != (earlier is None):
            raise InvalidInputError(
                "Give both seasons, as in --season dec-feb --from-season sep-nov."
            )
        if later is None or earlier is None:
            return self
        if earlier.length + months_until(earlier.last + 1, later.first) + later.length > 12:
            raise InvalidInputError(
                f"The seasons {earlier.name} and {later.name} share a month. Choose two that don't."
            )
        if self.years not in (None, 1) or self.intake is not None:
            raise InvalidInputError(
                "A season follows from the one before for this year only, and as the river's own "
                "flow. Leave out --years and --intake."
            )
        return self

    @property
    def leads(self) -> int:
        return self.years or (1 if self.season else 5)

    @property
    def subject(self) -> str:
        if self.season is not None and self.from_season is not None:
            return f"{self.season.name}, from {self.from_season.name}"
        if self.intake is None:
            return "annual flow"
        pond = f" and {self.pondage_days} days of pondage" if self.pondage_days > 1 else ""
        return f"annual usable flow, with the intake {self.intake.strip()}{pond}"


class ExtrapolateRequest(YearlyOptions):
    site: SiteId
    method: Label | None = None
    """By default kalman, and for a season the combination of the two routes."""
    origin: YearOrMonth | None = None
    """Use the record through this month, or this year of the site's, only."""
    as_of: AsOfOrText | None = None
    """Use the record and settings that the store held then."""

    def last_month(self, year_start: int) -> int | None:
        if self.origin is None:
            return None
        if "-" in self.origin:
            return parse_month(self.origin)
        return first_month_of(int(self.origin), year_start) + 11
