"""A station's daily snow and precipitation, from the NRCS's AWDB service."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from forebay.feeds.web import Host
from forebay.reading.predictors.awdb import VARIABLES, Station, stations_in
from forebay_core.errors import ForebayError, InvalidInputError

ELEMENTS = ("WTEQ", "PREC")
FIRST_DAY = date(1900, 1, 1)
"""Before any station. From here, one station's two elements are a fifth of what a reply holds."""

_TIME_ZONES = timedelta(days=1)
"""The service's days and stamps are local, and it does not say in which zone."""


class Day(NamedTuple):
    value: float | None
    """None if it is suspect or missing."""
    flag: str
    """The quality control flag and the review's, as in "V:A". Never empty."""


class Reply(NamedTuple):
    days: dict[str, dict[str, Day]]
    """By variable and date. A variable with no days is left out."""
    resume_from: date
    """Whatever changes after this reply is stamped on or after this day."""


def station_triplet(text: str) -> str:
    # The service would take a comma for a list and a star for every station.
    if not re.fullmatch(r"[A-Z0-9_]{1,20}:[A-Z]{2}:[A-Z]{3,8}", text, re.IGNORECASE | re.ASCII):
        raise InvalidInputError(
            f"{text!r:.40} is not a station's triplet. Give its number, state and network, "
            "as in 602:CO:SNTL."
        )
    return text.upper()


class Awdb:
    def __init__(self, base_url: str, note: Callable[[str], None]) -> None:
        self._host = Host(
            base_url, {"User-Agent": "forebay"}, note, forbids_bursts=True, may_send_nothing=True
        )

    def close(self) -> None:
        self._host.close()

    def days(
        self, station: str, first: date = FIRST_DAY, changed_since: date | None = None
    ) -> Reply:
        """The station's days from `first` on: all, or those inserted or updated since a day."""
        query = {
            "stationTriplets": station,
            "elements": ",".join(ELEMENTS),
            "duration": "DAILY",
            "beginDate": first.isoformat(),
            "endDate": (datetime.now(UTC) + _TIME_ZONES).date().isoformat(),
            # A midnight reading is then dated by the day that it ends.
            "periodRef": "END",
            "returnFlags": "true",
            # Or else a value that turns suspect is never heard of again.
            "returnSuspectData": "true",
        }
        if changed_since is not None:
            query["insertOrUpdateBeginDate"] = changed_since.isoformat()
        document = self._host.get(self._host.url("data", query))
        try:
            days = _days(stations_in([] if document is None else document), station)
        except ValueError:
            raise ForebayError(
                f"The reply is not the daily snow and precipitation of {station}, so none of it "
                "was stored. Check --base-url."
            ) from None
        return Reply(days, (self._host.answered_at - _TIME_ZONES).date())


def _days(stations: list[Station], asked: str) -> dict[str, dict[str, Day]]:
    days: dict[str, dict[str, Day]] = {}
    for station in stations:
        if station.station_triplet.upper() != asked:
            raise ValueError("The station is not the one that was asked for.")
        for each in station.data or ():
            element = each.station_element
            if each.error:
                raise ForebayError(
                    f"The NRCS reported an error in place of the values of {asked}. Try later, "
                    "or download the station's report and load it with --predictors."
                )
            if element.element_code not in ELEMENTS or element.ordinal != 1:
                continue
            for value in each.values or ():
                if value.date is None or element.duration_name != "DAILY":
                    raise ValueError("The value is not a day's.")
                flag = f"{value.qc_flag or '-'}:{value.qa_flag or '-'}"
                own = days.setdefault(VARIABLES[element.element_code], {})
                own[value.when] = Day(value.usable, flag)
    return days
