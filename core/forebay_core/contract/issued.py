"""Outlooks that were issued, and are kept for good."""

from typing import Annotated

from pydantic import AfterValidator, Field

from forebay_core.contract import limits
from forebay_core.contract.as_of import parse_time
from forebay_core.contract.limits import SiteId
from forebay_core.contract.requests import ForecastRequest, WriteRequest
from forebay_core.contract.results import Outlook
from forebay_core.contract.spans import Given, Season, Years
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import MONTH_NAMES

NOTE_LENGTH = 2_000


def _checked_time(text: str) -> str:
    parse_time(text)
    return text


Time = Annotated[str, AfterValidator(_checked_time)]


class IssueRequest(WriteRequest):
    forecast: ForecastRequest
    note: str = Field(default="", max_length=NOTE_LENGTH, pattern=r"^[^\x00]*$")


class IssuedOutlook(Frozen):
    """An outlook as it was issued. No field has a rule, so a later release can always read it."""

    number: int
    """From 1 for each site id."""
    time: str
    """When it was issued, in UTC and ISO 8601, whatever its origin."""
    outlook: Outlook
    """With its site, revision, model and the model's version."""
    note: str = ""
    options: tuple[str, ...] = ()
    """What was asked, other than the defaults, each as "season=apr-jul"."""
    source: str = ""
    of_deleted_site: bool = False
    """The site has since been deleted. One that now has its id may be another river."""

    def asked(self, name: str) -> list[str]:
        """The values that were given to an option."""
        pairs = (option.partition("=") for option in self.options)
        return [value for option, _, value in pairs if option == name]


class ListIssuedRequest(Frozen):
    site: SiteId
    since: Time | None = None
    """Only those issued from this time on. A date alone means the start of that day, in UTC."""
    until: Time | None = None
    """Only those issued up to this time. A date alone means the end of that day."""
    number: int | None = Field(default=None, ge=1, lt=2**31)
    """Only this one."""
    no_members: bool = False
    """Leave the members out, which is much quicker where there are many."""
    newest_first: bool = False
    page_size: int = Field(default=100, ge=1, le=limits.PAGE_SIZE)
    """A page of large outlooks holds fewer."""
    page_token: str = Field(default="", pattern=r"^[0-9]{0,9}$")


class IssuedPage(Frozen):
    issued: tuple[IssuedOutlook, ...] = ()
    next_page_token: str = ""
    """Empty on the last page."""


def options_as_text(request: ForecastRequest) -> tuple[str, ...]:
    """Each option that is not at its default, spelt so that `forecast` would take it again.

    Predictors are the exception: they are named, without their values.
    """
    options = []
    for name, field in ForecastRequest.model_fields.items():
        value = getattr(request, name)
        if name == "site" or value == field.default:
            continue
        if name == "predictors":
            value = tuple(dict.fromkeys(f"{one.variable} at {one.station}" for one in value))
        elif name == "quantiles":
            value = ",".join(map(repr, value))
        elif name == "as_of":
            value = value.revision or value.time
        values = value if isinstance(value, tuple) else (value,)
        options += [f"{name}={_spelt(one)}" for one in values]
    return tuple(options)


def _spelt(value: object) -> str:
    match value:
        case Season():
            return "-".join(MONTH_NAMES[end - 1][:3].lower() for end in (value.first, value.last))
        case Years():
            return f"{value.first:04d}-{value.last:04d}"
        case Given():
            points = zip(value.levels, value.values, strict=False)
            figure = ",".join(f"q{level!r}:{flow!r}" for level, flow in points)
            return f"{value.first}..{value.last}={figure or value.values[0]}"
    return "true" if value is True else str(value)
