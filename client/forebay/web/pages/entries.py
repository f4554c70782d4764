"""A value typed into a site's page, and what came of it."""

import re
from dataclasses import dataclass, replace

from forebay.calls import writes
from forebay_core.contract.requests import GetHistoryRequest
from forebay_core.contract.results import SiteChange, ValueChange
from forebay_core.contract.service import Service
from forebay_core.errors import ForebayError, InvalidInputError

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")


@dataclass(frozen=True)
class Entry:
    date: str = ""
    flow: str = ""
    change: SiteChange | None = None
    replaced: ValueChange | None = None
    error: ForebayError | None = None


def enter(service: Service, site: str, entry: Entry) -> Entry:
    """Write the value, and give the entry with what that did."""
    if not _NUMBER.fullmatch(entry.flow):
        raise InvalidInputError(
            f"{entry.flow!r:.40} is not a flow. Write a number such as 1250.5, with no commas."
        )
    parts = writes.parts_for(site, {entry.date: float(entry.flow)}, None)
    (change,) = service.observe(writes.request_for(parts, None, "web page")).changes
    if not change.revised:
        return replace(entry, change=change)
    history = service.get_history(GetHistoryRequest(site=site, date=entry.date)).changes
    earlier = (one for one in reversed(history) if one.revision < change.revision)
    return replace(entry, change=change, replaced=next(earlier, None))
