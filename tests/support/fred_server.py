"""A FRED on loopback, with releases, revisions, vintages, paging and faults.

    with FredServer() as fred:
        fred.publish("CPI", monthly([1.0, 1.2, 0.9]))
        fred.append("CPI", 5.0)
        fred.fail("CPI", "hang")

Point `[fred] url` at `fred.url` and use `fred.key`. Whatever is put in `fred.files` is served
under `fred.file_url(name)`, and takes the same faults by its name.
"""

import math
import threading
import time
import zlib
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from service.timing.periods import Calendar, Frequency

KEY = "0123456789abcdef0123456789abcdef"
FAULTS = ("hang", "drip", "cut", "drop", "empty", "html", "400", "429", "500")
FOREVER = "9999-12-31"
MAX_VINTAGES = 2000


def dated(values, frequency, start):
    """{date: value} for consecutive periods from `start`."""
    first = date.fromisoformat(start)
    calendar = Calendar(Frequency(frequency), first.weekday())
    number = calendar.number(first)
    return {str(calendar.date(number + step)): value for step, value in enumerate(values)}


def monthly(values, start="2000-01-01"):
    return dated(values, "monthly", start)


@dataclass
class Request:
    path: str
    series: str | None
    query: dict
    headers: dict
    time: float


@dataclass
class _Series:
    title: str
    units: str = "Index"
    updated: datetime = datetime.min
    vintages: dict = field(default_factory=dict)
    calendar: list = field(default_factory=list)

    @property
    def latest(self):
        return self.vintages[max(self.vintages)] if self.vintages else {}

    def spans(self, start, end):
        """(date, value, first day, last day) of each value in a window, clipped as FRED does."""
        earlier = [day for day in self.vintages if day <= start]
        days = sorted(earlier)[-1:] + sorted(day for day in self.vintages if start < day <= end)
        rows, current = [], {}
        for day in days:
            values = self.vintages[day]
            for period in [p for p, row in current.items() if values.get(p) != row[1]]:
                current.pop(period)[3] = str(date.fromisoformat(day) - timedelta(days=1))
            for period in values.keys() - current.keys():
                current[period] = [period, values[period], max(day, start), end]
                rows.append(current[period])
        return sorted(rows, key=lambda row: (row[0], row[2]))


class _RefusalError(Exception):
    pass


class FredServer:
    """`metadata=False` makes a minimal mirror, which serves observations and nothing else."""

    def __init__(self, key=KEY, page_size=100_000, metadata=True, tls=None):
        self.key, self.page_size, self.metadata = key, page_size, metadata
        self.requests = []
        self.files = {}
        self.retry_after = None
        self._series, self._faults = {}, {}
        self._lock = threading.RLock()
        self._stopped = threading.Event()
        self._server = _Server(("127.0.0.1", 0), _Handler)
        self._server.fred = self
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.origin = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"
        self.url = f"{self.origin}/fred"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._stopped.set()
        self._server.shutdown()
        self._server.server_close()

    def publish(self, series_id, observations, *, day=None, title=None, units=None):
        """Release {date: value} as the whole series. None or NaN is missing; `day` dates it."""
        values = {str(period)[:10]: _spell(value) for period, value in observations.items()}
        released = datetime.fromisoformat(str(day)) if day else datetime.now()
        with self._lock:
            series = self._series.setdefault(series_id, _Series(f"Series {series_id}"))
            series.title, series.units = title or series.title, units or series.units
            series.vintages[str(released.date())] = values
            series.updated = max(
                released.replace(microsecond=0), series.updated + timedelta(seconds=1)
            )

    def revise(self, series_id, changes, *, day=None, is_stamped=True):
        """Release new or changed {date: value}, and keep the rest. It moves `last_updated`."""
        changes = {str(period)[:10]: value for period, value in changes.items()}
        with self._lock:
            series = self._series[series_id]
            updated = series.updated
            self.publish(series_id, series.latest | changes, day=day)
            if not is_stamped:
                series.updated = updated

    def append(self, series_id, *values, day=None):
        """Release the next periods."""
        with self._lock:
            dates = sorted(self._series[series_id].latest)
            calendar = Calendar.of(np.array(dates, dtype="datetime64[D]"))
            last = calendar.number(date.fromisoformat(dates[-1]))
            changes = {calendar.date(last + step): value for step, value in enumerate(values, 1)}
            self.revise(series_id, changes, day=day)

    def schedule(self, series_id, days):
        """Set the release calendar."""
        self._series[series_id].calendar = sorted(map(str, days))

    def fail(self, name, fault, times=math.inf):
        """Answer the next requests for a series or file with one of FAULTS."""
        assert str(fault) in FAULTS
        self._faults[name] = [str(fault), times]

    def heal(self, name):
        self._faults.pop(name, None)

    def file_url(self, name):
        return f"{self.origin}/files/{name}"

    def count(self, path=None, series=None):
        """How many requests came, for a path such as "series/observations" and for a series."""
        return sum(path in (None, r.path) and series in (None, r.series) for r in self.requests)

    def _take_fault(self, name):
        with self._lock:
            fault = self._faults.get(name)
            if not fault or fault[1] <= 0:
                return None
            fault[1] -= 1
            return fault[0]

    def _answer(self, path, query):
        if query.get("api_key") != self.key:
            raise _RefusalError(400, "The value for variable api_key is not registered.")
        if path != "series/observations" and not self.metadata:
            raise _RefusalError(404, "Not Found")
        if path == "release/dates":
            days = list(self._series.values())[int(query["release_id"])].calendar
            days = [day for day in days if day >= query.get("realtime_start", "")]
            return self._page("release_dates", "release_date", days, query)
        series_id = query.get("series_id")
        if not (series := self._series.get(series_id)):
            raise _RefusalError(400, "The series does not exist.")
        if path == "series":
            facts = {"id": series_id, "title": series.title, "units": series.units}
            facts["last_updated"] = f"{series.updated}-05"
            facts["observation_end"] = max(series.latest, default="")
            facts["frequency_short"] = _frequency_code(sorted(series.latest)[-20:])
            return self._page("seriess", "series", [facts], query)
        if path == "series/release":
            release = {"id": str(list(self._series).index(series_id))}
            return self._page("releases", "release", [release], query)
        if path == "series/vintagedates":
            return self._page("vintage_dates", "vintage_date", sorted(series.vintages), query)
        if path == "series/observations":
            return self._page("observations", "observation", _observations(series, query), query)
        raise _RefusalError(404, "Not Found")

    def _page(self, tag, item_tag, items, query):
        offset = int(query.get("offset", 0))
        limit = min(int(query.get("limit", self.page_size)), self.page_size)
        root = Element(tag, count=str(len(items)), offset=str(offset), limit=str(limit))
        for item in items[offset : offset + limit]:
            if isinstance(item, str):
                SubElement(root, item_tag).text = item
            else:
                SubElement(root, item_tag, item)
        return tostring(root)


def _observations(series, query):
    if "realtime_start" in query:
        start, end = query["realtime_start"], query.get("realtime_end", FOREVER)
        if sum(start <= day <= end for day in series.vintages) > MAX_VINTAGES:
            raise _RefusalError(400, "This exceeds the maximum number of vintage dates allowed.")
        rows = series.spans(start, end)
    else:
        today = str(date.today())
        rows = [(period, value, today, today) for period, value in sorted(series.latest.items())]
    names = ("date", "value", "realtime_start", "realtime_end")
    return [dict(zip(names, row, strict=True)) for row in rows]


def _frequency_code(dates):
    if len(dates) < 2:
        return "A"
    frequency = Calendar.of(np.array(dates, dtype="datetime64[D]")).frequency
    return {"semiannual": "SA", "business-daily": "D"}.get(frequency, frequency[0].upper())


def _spell(value):
    if isinstance(value, str):
        return value
    return "." if value is None or math.isnan(value) else repr(float(value))


def _error(status, message):
    return status, tostring(Element("error", code=str(status), message=message))


class _Server(ThreadingHTTPServer):
    request_queue_size = 256

    def handle_error(self, request, client_address):
        """Clients hang up on a faulty reply, as they should."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        fred = self.server.fred
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        area, _, path = url.path[1:].partition("/")
        name = path if area == "files" else query.get("series_id")
        fred.requests.append(Request(path, name, query, dict(self.headers), time.monotonic()))
        status, body = self._content(area, path, query)
        match fault := fred._take_fault(name):
            case "hang":
                fred._stopped.wait()
            case "drip":
                self.wfile.write(b"HTTP/1.0 200 OK\r\nX-Slow: ")
                while not fred._stopped.wait(0.05):
                    self.wfile.write(b".")
            case "drop":
                pass
            case "cut":
                self._send(status, body[: len(body) // 2], length=len(body))
            case "empty":
                self._send(200, b"" if area == "files" else b'<observations count="0"/>')
            case "html":
                self._send(200, b"<html><body><h1>Down for maintenance</h1></body></html>")
            case "400" | "429" | "500":
                # Repeating the request, key and all, is what careless gateways do.
                self._send(*_error(int(fault), f"Could not serve {self.path}"))
            case _:
                self._send(status, body)

    def _content(self, area, path, query):
        fred = self.server.fred
        if area == "files":
            body = fred.files.get(path)
            if body is None:
                return _error(404, "Not Found")
            return 200, body.encode() if isinstance(body, str) else body
        try:
            with fred._lock:
                return 200, fred._answer(path, query)
        except _RefusalError as refusal:
            return _error(*refusal.args)

    def _send(self, status, body, length=None):
        tag = f'"{zlib.crc32(body)}"'
        if status == 200 and self.headers["If-None-Match"] == tag:
            status, body = 304, b""
        self.send_response(status)
        self.send_header("ETag", tag)
        self.send_header("Content-Length", str(length or len(body)))
        if status == 429 and self.server.fred.retry_after is not None:
            self.send_header("Retry-After", str(self.server.fred.retry_after))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        """The request line holds the key."""
