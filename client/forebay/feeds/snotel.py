"""The SNOTEL feed: which of a station's days are news, and which sites use them.

The service lists the days that changed since a date, but a day that it has removed is in no such
list. So each poll also compares the latest year with the store, and each week the whole record.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from forebay.feeds.awdb_api import ELEMENTS, FIRST_DAY, Awdb, Day, station_triplet
from forebay.feeds.destination import Destination, Poll, unchanged
from forebay.reading.predictors.awdb import VARIABLES
from forebay_core.contract.requests import PredictorObservations
from forebay_core.contract.results import Site
from forebay_core.errors import InvalidInputError, UnavailableError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import Step
from forebay_core.records.series import Series

NAME = "snotel"

_RECENT = timedelta(days=366)
_BETWEEN_COMPARISONS = timedelta(days=7)


class _Cursor(Frozen):
    changed_since: date
    """By the service's clock, as is `compared`."""
    compared: date
    """When the whole record was last compared with the store."""
    last_day: date
    """The latest day that the service has listed."""


@dataclass(frozen=True)
class _Answers:
    """What the service said of one series."""

    changed: dict[str, Day]
    listed: dict[str, Day]
    """Every day from `first` on."""
    first: date


@dataclass(frozen=True)
class SnotelFeed:
    api: Awdb
    stations: Sequence[str]
    sites: Sequence[str]
    """Those that are to use every station."""
    destination: Destination

    def poll(self) -> Poll:
        poll = Poll()
        for text in self.stations:
            with poll.attempt(text):
                self._poll_station(station_triplet(text), poll)
        fed = [(change.site, change.variable) for change in poll.changes]
        for site in self.sites:
            with poll.attempt(site):
                if linked := self.destination.link(site, fed):
                    stations = ", ".join(dict.fromkeys(station for station, _ in linked))
                    poll.notes.append(f'Site "{site}" now uses {stations}.')
        return poll

    def _poll_station(self, station: str, poll: Poll) -> None:
        held = {
            variable: self.destination.find(station, variable)
            for variable in map(VARIABLES.__getitem__, ELEMENTS)
        }
        cursors = {name: self.destination.cursor(held[name], _Cursor) for name in held}
        resumed = [cursor for cursor in cursors.values() if cursor]
        changes, first = None, FIRST_DAY
        if resumed:
            changes = self.api.days(station, changed_since=min(c.changed_since for c in resumed))
            if changes.resume_from - min(c.compared for c in resumed) < _BETWEEN_COMPARISONS:
                first = min(cursor.last_day for cursor in resumed) - _RECENT
        listing = self.api.days(station, first)
        if first != FIRST_DAY and not all(map(cursors.get, listing.days)):
            # A series that is new to the store needs its whole record.
            listing, first = self.api.days(station), FIRST_DAY
        if not listing.days and not resumed:
            raise InvalidInputError(
                f"The NRCS has no daily snow or precipitation for {station}. Check the triplet."
            )
        resume_from = (changes or listing).resume_from
        for variable, cursor in cursors.items():
            with poll.attempt(f"{station} {variable}"):
                if listed := listing.days.get(variable):
                    changed = changes.days.get(variable, {}) if changes else {}
                    moved = _Cursor(
                        changed_since=resume_from,
                        compared=cursor.compared if cursor and first != FIRST_DAY else resume_from,
                        last_day=date.fromisoformat(max(listed)),
                    )
                    answers = _Answers(changed, listed, first)
                    self._write(station, variable, held[variable], answers, moved, poll)
                elif cursor:
                    # An empty reply is also how the service fails, so it withdraws nothing.
                    raise UnavailableError(
                        "The NRCS listed none of the days that it had. They were kept. Try later."
                    )

    def _write(
        self,
        station: str,
        variable: str,
        held: Site | None,
        answers: _Answers,
        moved: _Cursor,
        poll: Poll,
    ) -> None:
        cursor = self.destination.cursor(held, _Cursor)
        stored = self._stored(held, variable)
        news = answers.listed if cursor is None else _news(answers, stored)
        kept = {day: each for day, each in news.items() if each.value is not None}
        withdrawn = sorted((news.keys() - kept.keys()) & stored.keys())
        if held is not None and moved == cursor and not kept and not withdrawn:
            poll.changes.append(unchanged(held, variable))
            return
        values = {
            "step": Step.DAILY,
            "dates": list(kept),
            "flows": [each.value for each in kept.values()],
            "flags": [each.flag for each in kept.values()],
        }
        part = PredictorObservations(
            station=station,
            variable=variable,
            series=Series.model_validate(values),
            withdraw=tuple(withdrawn),
            feed=self.destination.mark(held, moved),
        )
        poll.changes += self.destination.write([part])

    def _stored(self, held: Site | None, variable: str) -> dict[str, Day]:
        if held is None or not held.days:
            return {}
        record = self.destination.client.record(held.site, "daily", variable=variable)
        flags = record.flags or ("",) * len(record.flows)
        return dict(zip(record.dates, map(Day, record.flows.tolist(), flags), strict=True))


def _news(answers: _Answers, stored: dict[str, Day]) -> dict[str, Day]:
    """The days on which the store differs from the service, with no value for those to withdraw.

    Some are a user's corrections. The server keeps those, unless the service's value is new.
    """
    first = answers.first.isoformat()
    # The listing is the later answer, so it has the last word on the days that it covers.
    told = {day: each for day, each in answers.changed.items() if day < first}
    told |= {day: Day(None, "") for day in stored if day >= first} | answers.listed
    return {day: each for day, each in told.items() if each != stored.get(day)}
