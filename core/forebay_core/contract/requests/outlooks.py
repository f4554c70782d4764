"""Requests to a site's model."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from forebay_core.contract import limits
from forebay_core.contract.as_of import AsOfOrText
from forebay_core.contract.limits import Label, SiteId
from forebay_core.contract.requests.writes import PredictorObservations
from forebay_core.contract.spans import (
    Flow,
    GivenOrText,
    Origin,
    SeasonOrText,
    YearsOrText,
    check_levels,
)
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.predictors import Predictor, merged
from forebay_core.records.record import Record
from forebay_core.records.settings import MethodSettings
from forebay_core.records.units import parse_unit

DEFAULT_QUANTILES = (0.1, 0.5, 0.9)


Levels = Annotated[
    tuple[float, ...],
    Field(max_length=limits.QUANTILES),
    # The wire cannot tell an empty list from none, so an empty one means the default everywhere.
    AfterValidator(lambda levels: check_levels(levels) or DEFAULT_QUANTILES),
]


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
