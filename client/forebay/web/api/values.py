"""Observations as a JSON body holds them: by date."""

from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from forebay.calls import writes
from forebay_core.contract import limits
from forebay_core.contract.limits import Label, SiteId
from forebay_core.contract.requests import PredictorId, PredictorObservations, SiteObservations
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import Step
from forebay_core.records.predictors import FLOW
from forebay_core.records.series import empty_series

# Left to the SDK's own check, which takes neither text nor true for a number.
_Value = Annotated[Any, WithJsonSchema({"type": ["number", "null"]})]


class Values(Frozen):
    site: SiteId
    values: dict[str, _Value] = Field(examples=[{"2024-01": 395.07}])
    """By year, month or day. A null is skipped."""
    flags: dict[str, Label] | None = None
    """The quality flags of some of those dates."""
    variable: Label = FLOW
    """Any other names a predictor, and the site is then its station."""

    def parts(self) -> list[writes.Part]:
        return writes.parts_for(self.site, self.values, None, self.flags, self.variable)


class SiteValues(Values):
    link: tuple[PredictorId, ...] = Field(default=(), max_length=limits.PREDICTORS_A_SITE)
    """Stored predictors that the site uses from now on."""
    unlink: tuple[PredictorId, ...] = Field(default=(), max_length=limits.PREDICTORS_A_SITE)

    def parts(self) -> list[writes.Part]:
        if not (self.link or self.unlink):
            return super().parts()
        nothing = empty_series(Step.MONTHLY)
        links = SiteObservations(site=self.site, series=nothing, link=self.link, unlink=self.unlink)
        return [*super().parts(), links]


class PredictorValues(PredictorId):
    values: dict[str, _Value] = Field(examples=[{"2024-03-31": 412}])
    """By month or day."""


class Informing(Frozen):
    predictors: tuple[PredictorValues, ...] = Field(default=(), max_length=limits.PREDICTORS_A_SITE)
    """Further ones, for this call alone. Their values outrank stored ones of the same dates."""


def predictors_in(data: object) -> list[PredictorObservations]:
    if not isinstance(data, list):
        raise InvalidInputError(
            'predictors is data, not a name. Give a list such as [{"station": "pass", "variable": '
            '"snow", "values": {"2024-03-31": 412}}].'
        )
    return [
        part
        for one in Informing.model_validate({"predictors": data}).predictors
        for part in writes.parts_for(one.station, one.values, None, None, one.variable)
        if isinstance(part, PredictorObservations)
    ]
