"""The USGS feed: which of a gauge's rows are news, and to which site they belong."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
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


class _Cursor(Frozen):
    modified: datetime
    """The newest stamp among the gauge's rows."""
    digest: str
    """Of the rows with that stamp, which the next query returns again."""
    series: frozenset[str]

    @classmethod
    def after(cls, rows: list[Row], earlier: "_Cursor | None") -> "_Cursor":
        newest = max(row.modified for row in rows)
        series = {row.series for row in rows}.union(earlier.series if earlier else ())
        return cls(modified=newest, digest=_digest(rows, newest), series=frozenset(series))

    def news_among(self, rows: list[Row]) -> list[Row]:
        """The rows not yet written. Writing one again would undo a manual correction."""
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

        rows = self.api.rows(gauge, cursor.modified if cursor else None)
        if cursor and not cursor.news_among(rows):
            poll.changes += [unchanged(held[site]) for site in cursors]
            return
        if cursor and len(cursor.series | {row.series for row in rows}) > 1:
            # Whether several series agree, and whether a day is left with none, takes all of them.
            rows = self.api.rows(gauge, None)
        if not rows or (cursor is None and all(row.flow is None for row in rows)):
            raise InvalidInputError(
                f"The USGS has no daily mean discharge for site {gauge}. Check the number."
            )

        by_site = _by_series(gauge, rows) if is_split or _disagree(rows) else {gauge: rows}
        news = cursor.news_among(rows) if cursor else rows
        moved = _Cursor.after(rows, cursor)
        is_named = all(site in held and held[site].name for site in by_site)
        nameplate = Nameplate() if is_named else self.api.nameplate(gauge, poll.notes)
        parts: list[SiteObservations] = []
        for site, own in by_site.items():
            dates = {
                row.date for row in (set(own).intersection(news) if cursors.get(site) else own)
            }
            found = held.get(site) or self.destination.find(site)
            record = self.adapt(_record(site, own, dates, nameplate))
            withdrawn = sorted(dates - set(record.daily.dates))
            parts += self.destination.parts(record, found, moved, withdrawn)
        poll.changes += self.destination.write(parts)
        if gauge not in by_site and not is_split:
            poll.notes.append(
                f"The series of gauge {gauge} disagree, so each is a site: {', '.join(by_site)}."
            )
            if cursor:
                poll.failures.append((gauge, _left_behind(gauge)))

    def _sites_of(self, gauge: str) -> dict[str, Site]:
        """The gauge's own site, and any that this feed made for its series."""
        sites = [self.destination.find(gauge)]
        sites += [site for site in self.destination.client.sites(f"{gauge}/") if site.feed == NAME]
        return {site.site: site for site in sites if site is not None}


def _record(site: str, rows: list[Row], dates: set[str], nameplate: Nameplate) -> Record:
    """The flows that the rows give for these dates."""
    units = {parse_unit(unit).name for unit in {row.unit for row in rows}}
    if len(units) > 1:
        raise InvalidInputError(
            f"The USGS gives its flows in {' and '.join(sorted(units))}. Download them, "
            "convert them to one unit and load the file."
        )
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
    return Record(site, SiteSettings(unit=units.pop()), daily=series, nameplate=nameplate)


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
