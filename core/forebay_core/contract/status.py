"""Every site at a glance, for a list that is searched, sorted and read a page at a time."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from forebay_core.contract import limits
from forebay_core.contract.limits import Label
from forebay_core.contract.results import Doubt, MaybeUnknown, Tabular
from forebay_core.frozen import Frozen

Order = Literal["name", "attention", "dry", "wet", "oldest"]


class ListStatusRequest(Frozen):
    search: Label = ""
    """Only the sites whose id, name or river holds all these words, whatever their accents."""
    order: Order = "name"
    """Or first those with alerts, late feeds and doubts; by outlook; or by their latest value."""
    page: int = Field(default=1, ge=1, le=10**6)
    page_size: int = Field(default=100, ge=1, le=limits.PAGE_SIZE)


class SiteStatus(Frozen):
    site: str
    revision: int
    name: str = ""
    river: str = ""
    unit: str | None = None
    date: str | None = None
    """Of the latest flow."""
    flow: float | None = None
    first: str | None = None
    """With `last`, the coming three months. None if they cannot be forecast."""
    last: str | None = None
    median: MaybeUnknown = np.nan
    """Of the forecast of those months together."""
    normal_median: MaybeUnknown = np.nan
    percent_of_median: MaybeUnknown = np.nan
    """NaN where the normal is too near zero for a share of it to mean anything."""
    note: str = ""
    """Why there is no forecast."""
    feed: str = ""
    feed_is_late: bool = False
    doubts: tuple[Doubt, ...] = ()
    """About its latest values."""
    alerts: tuple[str, ...] = ()
    """Those that hold, in words."""
    unjudged: tuple[str, ...] = ()
    """The rules that cannot be judged, in words."""


class StatusPage(Frozen, Tabular):
    sites: tuple[SiteStatus, ...] = ()
    found: int = 0
    """How many sites match the search, on all pages together."""
    pending: int = 0
    """How many of them are not yet in their place in the order. Each call does some more."""

    def columns(self) -> dict[str, Any]:
        """A row a site, with its doubts, alerts and unjudged rules counted."""
        cells = {
            name: [getattr(one, name) for one in self.sites] for name in SiteStatus.model_fields
        }
        counted = "doubts", "alerts", "unjudged"
        return cells | {name: list(map(len, cells[name])) for name in counted}
