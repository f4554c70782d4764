"""Requests that change sites and their values."""

from typing import Self

from pydantic import Field, model_validator

from forebay_core.contract import limits
from forebay_core.contract.limits import Cursor, Label, SiteId
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import (
    Step,
)
from forebay_core.records.predictors import FLOW
from forebay_core.records.series import Series
from forebay_core.records.settings import Nameplate, SenSettings, SiteSettings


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
