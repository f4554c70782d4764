"""The documented behaviour of the USGS Water Data API, on loopback."""

import json
import random
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit


class Loopback:
    """Serves `answer(path, query, headers)`, which gives a status, headers and a body."""

    def __init__(self, root):
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urlsplit(self.path)
                query = dict(parse_qsl(url.query))
                status, headers, body = stand_in.answer(url.path, query, self.headers)
                self.send_response_only(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.handle_error = lambda *arguments: None
        self.url = f"http://127.0.0.1:{self._server.server_port}{root}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()


class StandIn(Loopback):
    def __init__(self):
        self.rows, self.requests = {}, []
        self.page_size = 50_000
        # Far from today, so that a cursor taken from the caller's clock would miss revisions.
        self.clock = datetime(2001, 1, 1, tzinfo=UTC)
        self.interfere = lambda query: None
        """May give (status, headers, body) in place of the proper reply."""
        self.locations, self.locations_asked = {}, []
        """The (status, headers, body) for a gauge's name, and the gauges that were asked for."""
        super().__init__("/ogcapi/v1")

    def publish(self, gauge, flows, series="a", status="Approved", qualifier=None, seconds=0.25):
        self.clock += timedelta(seconds=seconds)
        for day, flow in flows.items():
            self.rows[gauge, series, day] = {
                "time_series_id": series,
                "monitoring_location_id": f"USGS-{gauge}",
                "parameter_code": "00060",
                "statistic_id": "00003",
                "time": day,
                "value": None if flow is None else str(flow),
                "unit_of_measure": "ft^3/s",
                "approval_status": status,
                "qualifier": qualifier,
                "last_modified": self.clock.isoformat(),
            }

    def collection(self, rows):
        return {"type": "FeatureCollection", "features": [{"properties": row} for row in rows]}

    def locate(self, gauge, name, latitude, longitude):
        feature = {
            "type": "Feature",
            "id": f"USGS-{gauge}",
            "properties": {"monitoring_location_number": gauge, "monitoring_location_name": name},
            "geometry": {"type": "Point", "coordinates": [longitude, latitude]},
        }
        self.locations[gauge] = 200, {}, feature

    def answer(self, path, query, headers):
        gauge = path.removeprefix("/ogcapi/v1/collections/monitoring-locations/items/USGS-")
        if gauge != path:
            self.locations_asked.append(gauge)
            return self.locations.get(gauge, (200, {}, {"type": "Feature", "geometry": None}))
        self.requests.append((query, headers))
        return self.interfere(query) or self.reply(path, query)

    def reply(self, path, query):
        if path != "/ogcapi/v1/collections/daily/items":
            return 404, {}, {}
        since = datetime.fromisoformat(query.get("last_modified", "1900-01-01T00:00Z/..")[:-3])
        ranges = {"last_modified", "time"}
        rows = [
            row
            for row in list(self.rows.values())
            if all(row[name] == query[name] for name in row.keys() & query.keys() - ranges)
            and row["time"] >= query.get("time", "").removesuffix("/..")
            and datetime.fromisoformat(row["last_modified"]) >= since
        ]
        random.Random(0).shuffle(rows)
        start, size = int(query.get("offset", 0)), min(int(query.get("limit", 10)), self.page_size)
        page = self.collection(rows[start : start + size])
        if len(page["features"]) == size:
            following = urlencode(query | {"offset": start + size})
            href = f"{self.url}/collections/daily/items?{following}"
            page["links"] = [{"rel": "next", "href": href}]
        return 200, {}, page
