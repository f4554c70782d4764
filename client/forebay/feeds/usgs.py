"""The USGS feed: which of a gauge's rows are news, and to which site they belong.

A row that the USGS deletes is in no list of revisions. So each poll also compares the latest days
with the store, and each week the whole record.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from hashlib import sha256

from forebay.feeds.destination import Destination, Poll, unchanged
from forebay.feeds.usgs_api import Row, WaterData, site_number
from forebay_core.contract.requests import SiteObservations
from forebay_core.contract.results import Site
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record
from forebay_core.records.series import Series
from forebay_core.records.settings import Nameplate, SiteSettings
from forebay_core.records.units import parse_unit

NAME = "usgs"

_RECENT = timedelta(days=120)
_BETWEEN_COMPARISONS = timedelta(days=7)
_FEEDS_FLAGS = ("approved", "provisional")


class _Cursor(Frozen):
    modified: datetime
    """The newest stamp among the gauge's rows."""
    digest: str
    """Of the rows with that stamp, which the next query returns again."""
    series: frozenset[str]
    compared: date = date.min
    """When the whole record was last compared with the store."""

    @classmethod
    def after(cls, rows: list[Row], earlier: "_Cursor | None", compared: date) -> "_Cursor":
        newest = max(row.modified for row in rows)
        series = {row.series for row in rows}.union(earlier.series if earlier else ())
        digest = _digest(rows, newest)
        return cls(modified=newest, digest=digest, series=frozenset(series), compared=compared)

    def news_among(self, rows: list[Row]) -> list[Row]:
        """The rows not yet written."""
        if _digest(rows, self.modified) == self.digest:
            return [row for row in rows if row.modified > self.modified]
        return [row for row in rows if row.modified >= self.modified]


@dataclass(frozen=True)
class UsgsFeed:
    api: WaterData
    gauges: Sequence[str]
    destination: Destination
    adapt: Callable[[Record], Record]
    """Gives a record the user's settings and unit."""

    def poll(self) -> Poll:
        poll = Poll()
        for text in self.gauges:
            with poll.attempt(text):
                self._poll_gauge(site_number(text), poll)
        return poll

    def _poll_gauge(self, gauge: str, poll: Poll) -> None:
        held = self._sites_of(gauge)
        cursors = {site: self.destination.cursor(held[site], _Cursor) for site in held}
        is_split = any(site != gauge for site in held)
        if is_split and cursors.pop(gauge, None):
            poll.failures.append((gauge, _left_behind(gauge)))
        # A gauge's sites are written together, so they share one cursor.
        cursor = next(iter(cursors.values()), None)

        today = datetime.now(UTC).date()
        is_due = cursor is None or abs(today - cursor.compared) >= _BETWEEN_COMPARISONS
        whole = self.api.rows(gauge, None) if is_due else None
        gone = self._unlisted(gauge, [held[site] for site in cursors if cursors[site]], whole)
        if gone:
            # A row can slip between two pages, so a day goes only if a second read lacks it too.
            rows = self.api.rows(gauge, None)
        elif whole is not None or cursor is None:
            rows = whole or []
        else:
            rows = self.api.rows(gauge, cursor.modified)
            if not cursor.news_among(rows):
                poll.changes += [unchanged(held[site]) for site in cursors]
                return
            if len(cursor.series | {row.series for row in rows}) > 1:
                # Only all the rows show whether the series agree, and whether a day has none left.
                rows = self.api.rows(gauge, None)
        if not rows or (cursor is None and all(row.flow is None for row in rows)):
            raise InvalidInputError(
                f"The USGS has no daily mean discharge for site {gauge}. Check the number."
            )

        by_site = _by_series(gauge, rows) if is_split or _disagree(rows) else {gauge: rows}
        by_site |= {site: [] for site in gone if is_split and site not in by_site}
        news = cursor.news_among(rows) if cursor else rows
        moved = _Cursor.after(rows, cursor, cursor.compared if cursor and not is_due else today)
        is_named = all(site in held and held[site].name for site in by_site)
        nameplate = Nameplate() if is_named else self.api.nameplate(gauge, poll.notes)
        parts: list[SiteObservations] = []
        for site, own in by_site.items():
            dates = {
                row.date for row in (set(own).intersection(news) if cursors.get(site) else own)
            }
            dates |= gone.get(site, set())
            found = held.get(site) or self.destination.find(site)
            record = self.adapt(_record(site, _unit(own or rows), own, dates, nameplate))
            withdrawn = sorted(dates - set(record.daily.dates))
            parts += self.destination.parts(record, found, moved, withdrawn)
        poll.changes += self.destination.write(parts)
        if gauge not in by_site and not is_split:
            poll.notes.append(
                f"The series of gauge {gauge} disagree, so each is a site: {', '.join(by_site)}."
            )
            if cursor:
                poll.failures.append((gauge, _left_behind(gauge)))

    def _unlisted(
        self, gauge: str, sites: list[Site], whole: list[Row] | None
    ) -> dict[str, set[str]]:
        """By site, the fed days that the USGS lacks: in the `whole` record, or else of late."""
        fed = {held.site: self._fed_days(held) for held in sites if held.days}
        last = max((day for days in fed.values() for day in days), default=None)
        if last is None:
            return {}
        first = date.fromisoformat(last) - _RECENT if whole is None else date.min
        rows = self.api.rows(gauge, None, first) if whole is None else whole
        by_site, start = _by_series(gauge, rows) | {gauge: rows}, first.isoformat()
        unlisted = {
            site: {day for day in days if day >= start}
            - {row.date for row in by_site.get(site, ()) if row.flow is not None}
            for site, days in fed.items()
        }
        return {site: days for site, days in unlisted.items() if days}

    def _fed_days(self, held: Site) -> list[str]:
        record = self.destination.client.record(held.site, "daily")
        flagged = zip(record.dates, record.flags, strict=False)
        return [day for day, flag in flagged if flag.lower().startswith(_FEEDS_FLAGS)]

    def _sites_of(self, gauge: str) -> dict[str, Site]:
        """The gauge's own site, and any that this feed made for its series."""
        sites = [self.destination.find(gauge)]
        sites += [site for site in self.destination.client.sites(f"{gauge}/") if site.feed == NAME]
        return {site.site: site for site in sites if site is not None}


def _unit(rows: list[Row]) -> str:
    units = {parse_unit(unit).name for unit in {row.unit for row in rows}}
    if len(units) > 1:
        raise InvalidInputError(
            f"The USGS gives its flows in {' and '.join(sorted(units))}. Download them, "
            "convert them to one unit and load the file."
        )
    return units.pop()


def _record(site: str, unit: str, rows: list[Row], dates: set[str], nameplate: Nameplate) -> Record:
    """The flows that the rows give for these dates."""
    valued = [row for row in sorted(rows, key=_identity) if row.flow is not None]
    kept = [row for row in valued if row.date in dates]
    series = Series.model_validate(
        {
            "step": Step.DAILY,
            "dates": [row.date for row in kept],
            "flows": [row.flow for row in kept],
            "flags": [row.flag for row in kept],
        }
    )
    return Record(site, SiteSettings(unit=unit), daily=series, nameplate=nameplate)


def _identity(row: Row) -> tuple[str, str]:
    return row.series, row.date


def _digest(rows: list[Row], modified: datetime) -> str:
    stamped = sorted(repr(row[:-1]) for row in rows if row.modified == modified)
    return sha256("".join(stamped).encode()).hexdigest()[:16]


def _disagree(rows: list[Row]) -> bool:
    flows = {(row.date, row.flow) for row in rows if row.flow is not None}
    return len(flows) > len({date for date, _ in flows})


def _by_series(gauge: str, rows: list[Row]) -> dict[str, list[Row]]:
    by_site: dict[str, list[Row]] = {}
    for row in sorted(rows, key=_identity):
        by_site.setdefault(f"{gauge}/{row.series}", []).append(row)
    return by_site


def _left_behind(gauge: str) -> InvalidInputError:
    return InvalidInputError(
        f'Site "{gauge}" is no longer fed, since its series have come to disagree. Use one of the '
        f'sites "{gauge}/SERIES", and delete this one.'
    )
