"""A gauge's daily mean discharge, name and place, from the USGS Water Data API."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from forebay.feeds.web import Host
from forebay.reading.building.nameplates import nameplates_of
from forebay.reading.building.observations import Observation
from forebay.reading.formats.usgs_codes import says_no_flow
from forebay.reading.formats.usgs_json import ogc_mention, ogc_observation
from forebay.reading.values.numbers import is_missing_word
from forebay_core.errors import ForebayError, InvalidInputError, UnavailableError
from forebay_core.records.settings import Nameplate

MOST_ROWS = 1_000_000
"""Of one query, so that endless links end. The longest records hold some 60,000 days."""

_PAGE_SIZE = 50_000
_CATCH_UPS = 3
_NO_VALUE = -999_999


class Row(NamedTuple):
    series: str
    date: str
    flow: float | None
    unit: str
    flag: str
    modified: datetime


def site_number(text: str) -> str:
    found = re.fullmatch(r"(?:USGS-)?([0-9]{8,15})", text, re.IGNORECASE | re.ASCII)
    if not found:
        raise InvalidInputError(
            f"{text!r:.40} is not a USGS site number. Give its 8 to 15 digits, with any leading "
            "zero, as in 01434000."
        )
    return found[1]


class WaterData:
    def __init__(self, base_url: str, key: str, note: Callable[[str], None]) -> None:
        if not re.fullmatch(r"[!-~]*", key):
            raise InvalidInputError(
                "API_USGS_PAT holds a space or a character that no key has. Copy the key again."
            )
        headers = {"User-Agent": "forebay"} | ({"X-Api-Key": key} if key else {})
        self._host = Host(base_url, headers, note)

    def close(self) -> None:
        self._host.close()

    def nameplate(self, gauge: str, notes: list[str]) -> Nameplate:
        """The gauge's name and place. The flows wait on this, so a failure is only noted."""
        url = self._host.url(f"collections/monitoring-locations/items/USGS-{gauge}", {"f": "json"})
        try:
            feature = self._host.get(url, retry=False)
        except ForebayError as error:
            notes.append(f"The name of gauge {gauge} could not be fetched: {error}")
            return Nameplate()
        return nameplates_of([ogc_mention(gauge, feature)], notes)[gauge]

    def rows(self, gauge: str, since: datetime | None, first: date | None = None) -> list[Row]:
        """Every row modified at or after `since`, so that the newest stamp is safe to resume from.

        With `first`, only those of that day and later ones.

        A row may be revised once its page has been read, and before a row of a later page is. No
        stamp on the first page is later than the query's start, so asking again from there finds
        any such row.
        """
        rows: dict[tuple[str, str], Row] = {}
        for _ in range(1 + _CATCH_UPS):
            pages = list(self._pages(gauge, since, first))
            news = [row for page in pages for row in page if rows.get(row[:2]) != row]
            rows.update((row[:2], row) for row in sorted(news, key=lambda row: row.modified))
            if len(pages) <= 1 or not news:
                return list(rows.values())
            since = max(row.modified for row in pages[0])
        raise UnavailableError("The USGS kept revising the record while it was read. Try later.")

    def _pages(self, gauge: str, since: datetime | None, first: date | None) -> Iterator[list[Row]]:
        query = {
            "f": "json",
            "monitoring_location_id": f"USGS-{gauge}",
            "parameter_code": "00060",
            "statistic_id": "00003",
            "skipGeometry": "true",
            "limit": str(_PAGE_SIZE),
        }
        if since is not None:
            query["last_modified"] = f"{since:%Y-%m-%dT%H:%M:%SZ}/.."
        if first is not None:
            query["time"] = f"{first}/.."
        url = self._host.url("collections/daily/items", query)
        visited, count = set(), 0
        while url not in visited:
            visited.add(url)
            rows, following = _page(self._host.get(url), gauge)
            if not rows:
                return
            if (count := count + len(rows)) > MOST_ROWS:
                raise ForebayError(f"The reply runs past {MOST_ROWS:,} rows. Check --base-url.")
            yield rows
            if following is not None:
                url = self._host.link(url, following)


def _page(document: Any, gauge: str) -> tuple[list[Row], str | None]:
    try:
        rows = [_row(feature["properties"], gauge) for feature in document["features"]]
        links = (link for link in document.get("links") or () if link.get("rel") == "next")
        return rows, next((str(link["href"]) for link in links), None)
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError):
        raise ForebayError(
            f"The reply is not a page of daily mean discharge at gauge {gauge}, so none of it was "
            "stored. Check --base-url."
        ) from None


def _row(fields: dict[str, Any], gauge: str) -> Row:
    found = ogc_observation(0, fields)
    if not isinstance(found, Observation) or found.site != gauge or found.is_reading:
        raise ValueError("The row is not one that was asked for.")
    flow = None if is_missing_word(found.flow) else float(found.flow)
    if flow in (None, _NO_VALUE):
        flow = 0.0 if says_no_flow(found.flag) else None
    modified = datetime.fromisoformat(fields["last_modified"])
    return Row(
        series=found.series,
        date=date.fromisoformat(found.date).isoformat(),
        flow=flow,
        unit=found.unit,
        flag=found.flag,
        modified=modified.replace(tzinfo=modified.tzinfo or UTC).astimezone(UTC),
    )
