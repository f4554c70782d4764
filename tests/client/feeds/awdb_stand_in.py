"""The documented behaviour of the NRCS's AWDB service, on loopback."""

from datetime import UTC, date, datetime, timedelta, timezone
from email.utils import format_datetime

from tests.client.feeds.stand_in import Loopback

PACIFIC = timezone(timedelta(hours=-8))


class AwdbStandIn(Loopback):
    def __init__(self):
        self.rows, self.requests = {}, []
        # Far from today, so that a cursor taken from the caller's clock would miss revisions.
        # It is still the day before in the zone of the stamps.
        self.clock = datetime(2021, 1, 1, 2, tzinfo=UTC)
        self.interfere = lambda query: None
        """May give (status, headers, body) in place of the proper reply."""
        super().__init__("/awdbRestApi/services/v1")

    def publish(self, station, element, values, qc="V"):
        """`values` are by the day at whose end they were read."""
        stamp = self.clock.astimezone(PACIFIC).date().isoformat()
        for day, value in values.items():
            self.rows[station, element, day] = value, qc, stamp

    def wait(self, days):
        self.clock += timedelta(days=days)

    def answer(self, path, query, headers):
        self.requests.append(query)
        status, headers, body = self.interfere(query) or self.reply(path, query)
        return status, {"Date": format_datetime(self.clock, usegmt=True), **headers}, body

    def reply(self, path, query):
        if path != "/awdbRestApi/services/v1/data":
            return 404, {}, {}
        stations, elements = query["stationTriplets"].split(","), query["elements"].split(",")
        span = date.fromisoformat(query["endDate"]) - date.fromisoformat(query["beginDate"])
        series = len(stations) * len(elements)
        if series > 1_000 or series * span.days > 500_000:
            return 400, {}, {"message": "Too much was asked for."}
        found = []
        for station in stations:
            data = [
                {"stationElement": {"elementCode": code, "durationName": "DAILY"}, "values": values}
                for code in elements
                if (values := list(self._values(station, code, query)))
            ]
            found += [{"stationTriplet": station, "data": data}] if data else []
        return 200, {}, found

    def _values(self, station, element, query):
        shift = timedelta(days=query.get("periodRef", "END") == "START")
        for (*series, day), (value, qc, stamp) in sorted(self.rows.items()):
            dated = (date.fromisoformat(day) + shift).isoformat()
            if (
                series == [station, element]
                and query["beginDate"] <= dated <= query["endDate"]
                and stamp >= query.get("insertOrUpdateBeginDate", "")
                and (qc != "S" or query.get("returnSuspectData") == "true")
            ):
                flags = {"qcFlag": qc, "qaFlag": "P"} if query.get("returnFlags") == "true" else {}
                yield {"date": dated, **({} if value is None else {"value": value}), **flags}
