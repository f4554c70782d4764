"""Sites, their values, and what a write did to them."""

from typing import Any, Literal

from forebay_core.contract.results.tables import Tabular, data_frame
from forebay_core.drawable import Drawable
from forebay_core.frozen import Frozen
from forebay_core.records.predictors import FLOW
from forebay_core.records.series import Series, trusted_series
from forebay_core.records.settings import SiteSettings


class SitePredictor(Frozen):
    """A predictor that a site uses, and the revision of its latest change."""

    station: str
    variable: str
    revision: int


class Doubt(Frozen):
    """A value that looks wrong. It is kept as it was given."""

    site: str
    date: str
    flow: float | None = None
    """None, with an empty date, where it is the site's id that looks wrong."""
    reason: str
    """A sentence that names the value and what was expected."""


class Site(Frozen):
    site: str
    revision: int
    """That of the latest change to the site, or to a predictor that it uses."""
    settings: SiteSettings
    first: str | None = None
    """The first month that the record covers."""
    last: str | None = None
    days: int = 0
    """How many daily values are held."""
    weeks: int = 0
    """How many weekly values were given outright."""
    months: int = 0
    """How many months are known, outright or from their days."""
    years: int = 0
    """How many annual values were given outright."""
    feed: str = ""
    """The feed that keeps the site current, if any."""
    cursor: str = ""
    """How far that feed has read, in its own terms."""
    name: str = ""
    river: str = ""
    latitude: float | None = None
    longitude: float | None = None
    predictors: tuple[SitePredictor, ...] = ()
    """In order of station and variable."""
    doubts: tuple[Doubt, ...] = ()
    """About its id, and only in the answer to its creation."""


class SitePage(Frozen):
    sites: tuple[Site, ...] = ()
    next_page_token: str = ""


class SiteChange(Frozen):
    site: str
    revision: int
    added: int = 0
    revised: int = 0
    withdrawn: int = 0
    unchanged: int = 0
    variable: str = FLOW
    """Any other is a predictor's, and `site` is then its station."""
    doubts: tuple[Doubt, ...] = ()
    """About the values added or revised, and the id of a site that the write created."""


class WriteResult(Frozen):
    """What a write did, once it is durable: one change for each site or predictor that it named."""

    changes: tuple[SiteChange, ...] = ()
    strict: bool = False
    """The request was strict. A server too old to heed that never says so."""


class SiteRecord(Series, Drawable):
    """A site's values at one step."""

    site: str
    revision: int
    unit: str | None = None
    year_start: int = 1
    notes: tuple[str, ...] = ()
    name: str = ""
    """What people call the site, if it has a name."""

    @property
    def series(self) -> Series:
        return trusted_series(self.step, self.periods, self.flows, self.flags)

    def to_pandas(self) -> Any:
        """A DataFrame with the columns of a tidy file."""
        return data_frame(
            {"site": self.site, "date": self.dates, "flow": self.flows, "unit": self.unit}
        )


class ValueChange(Frozen):
    """One thing that happened to a date's value."""

    revision: int
    time: str
    """When it was written, in ISO 8601 and UTC."""
    change: Literal["added", "revised", "withdrawn", "deleted"]
    """The last of these when the whole site was deleted."""
    flow: float | None = None
    """None once it is withdrawn or deleted."""
    unit: str | None = None
    """The site's at that time."""
    flag: str = ""
    source: str = ""


class History(Frozen, Tabular):
    """Every value that was given for one date, oldest first."""

    site: str
    revision: int
    date: str
    changes: tuple[ValueChange, ...] = ()
    notes: tuple[str, ...] = ()

    def columns(self) -> dict[str, Any]:
        """The history as a table, a row a change."""
        return {
            "site": [self.site] * len(self.changes),
            "date": [self.date] * len(self.changes),
            **{
                name: [getattr(change, name) for change in self.changes]
                for name in ValueChange.model_fields
            },
        }
