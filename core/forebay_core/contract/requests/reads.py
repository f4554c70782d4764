"""Requests for what is stored."""

from typing import Self

from pydantic import Field, model_validator

from forebay_core.contract import limits
from forebay_core.contract.as_of import AsOfOrText
from forebay_core.contract.limits import Label, SiteId
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import (
    Step,
    parse_dates,
    step_of,
)
from forebay_core.records.predictors import FLOW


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
