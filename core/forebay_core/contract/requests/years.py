"""Requests for whole years, or a season from the one before."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from forebay_core.contract import limits
from forebay_core.contract.as_of import AsOfOrText
from forebay_core.contract.limits import Label, SiteId
from forebay_core.contract.requests.outlooks import DEFAULT_QUANTILES, Levels
from forebay_core.contract.spans import (
    SeasonOrText,
    YearOrMonth,
)
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import (
    first_month_of,
    months_until,
    parse_month,
)
from forebay_core.records.settings import MethodSettings

REFERENCE = "mean"
"""The yearly method that the others are scored against."""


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
