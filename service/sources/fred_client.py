"""fredapi, with what it lacks: timeouts, retries, a rate limit, paging and clear errors."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar
from urllib.parse import quote, urlencode
from xml.etree.ElementTree import Element, ParseError, fromstring

import fredapi

from service.errors import InputError, SourceError
from service.secrets import HIDDEN, scrub
from service.sources.gate import Gate, Limits
from service.sources.limits import MAX_CELLS, check_limit
from service.sources.providers import FredSettings, is_at
from service.sources.transport import Reply, TransientError, Transport

Page = TypeVar("Page")

# FRED allows 120 requests a minute, and no more than two in a second. A mirror can take more.
FRED_REQUESTS_PER_MINUTE = 100
MIRROR_REQUESTS_PER_MINUTE = 6000
_PAUSE_AFTER_429 = 20
_KEY_PAGE = "https://fred.stlouisfed.org/docs/api/api_key.html"
_ROOT_TAGS = {
    "series": "seriess",
    "series/observations": "observations",
    "series/vintagedates": "vintage_dates",
    "series/release": "releases",
    "release/dates": "release_dates",
}


class RefusedError(SourceError):
    """The server understood the request, and will not serve it."""


class KeyRefusedError(TransientError):
    """FRED now and then calls a good key unregistered, so this is worth another attempt."""


def limits_of(settings: FredSettings) -> Limits:
    is_official = is_at(settings.url, "stlouisfed.org")
    usual = FRED_REQUESTS_PER_MINUTE if is_official else MIRROR_REQUESTS_PER_MINUTE
    spacing = 60 / (settings.requests_per_minute or usual)
    return Limits(spacing, pause=_PAUSE_AFTER_429 if is_official else 0)


class FredClient(fredapi.Fred):  # type: ignore[misc]
    """For one thread. Every request of fredapi passes through one method, which is replaced."""

    def __init__(self, settings: FredSettings, transport: Transport, gate: Gate) -> None:
        # The parent's constructor is skipped: with a proxy set, it replaces urllib's opener.
        if settings.api_key is None:
            raise InputError(
                "FRED needs an API key. Set the environment variable FRED_API_KEY; a key is free "
                f"at {_KEY_PAGE}."
            )
        self.api_key = settings.api_key.get_secret_value()
        self.root_url = settings.url
        self._settings = settings
        self._transport = transport
        self._gate = gate
        self._last_reply = Element("none")

    def retry(self, work: Callable[[], Page], series_id: str) -> Page:
        settings = self._settings
        try:
            return self._transport.retry(work, series_id, settings.attempts, settings.timeout)
        except KeyRefusedError as error:
            raise InputError(str(error)) from None

    def observations(self, series_id: str) -> dict[str, float]:
        """Today's value for each date."""
        found: dict[str, float] = {}

        def page(offset: int) -> dict[str, float]:
            try:
                return dict(self.get_series(series_id, offset=offset).items())
            except (TypeError, ValueError):
                raise TransientError("FRED sent a value that is not a number.") from None

        for values in self._pages(page, series_id):
            found |= values
        if len(found) < int(self._last_reply.get("count", 0)):
            raise SourceError("FRED sent fewer observations than it announced.")
        return found

    def records(self, path: str, series_id: str, **query: Any) -> list[Element]:
        """All records of a request that fredapi lacks, or from which it drops fields."""

        def page(offset: int) -> Element:
            return self.request(path, series_id=series_id, offset=offset, **query)

        return [record for root in self._pages(page, series_id) for record in root]

    def request(self, path: str, **query: Any) -> Element:
        return self._Fred__fetch_data(f"{self.root_url}/{path}?{urlencode(query)}")

    def _pages(self, page: Callable[[int], Page], series_id: str) -> Iterator[Page]:
        offset, total = 0, None
        while total is None or offset < total:
            yield self.retry(partial(page, offset), series_id)
            size = len(self._last_reply)
            announced = int(self._last_reply.get("count", size))
            if total not in (None, announced) or (size == 0 and offset < announced):
                raise SourceError("FRED's reply was cut short, or changed between its pages.")
            check_limit(announced, MAX_CELLS, "records")
            offset, total = offset + size, announced

    def _parse(self, date_str: str, format: str = "") -> str:
        # The parent calls pandas for each date, which takes seconds for a daily series.
        return date_str

    def _Fred__fetch_data(self, url: str) -> Element:
        keyed = f"{url}&api_key={quote(self.api_key, safe='')}"
        reply = self._gate.send(lambda: self._transport.request(keyed, self._settings.timeout))
        try:
            root = fromstring(reply.body)
        except (ParseError, LookupError, ValueError):
            root = Element("unreadable")
        if reply.status != 200 or root.tag == "error":
            raise self._refusal(reply, root)
        path = url.removeprefix(f"{self.root_url}/").partition("?")[0]
        if root.tag != _ROOT_TAGS[path] or not root.get("count", "0").isdecimal():
            is_page = b"<html" in reply.body[:1000].lower()
            what = "an HTML page" if is_page else "a reply that is cut short or malformed"
            raise TransientError(f"FRED sent {what} instead of data.")
        self._last_reply = root
        return root

    def _refusal(self, reply: Reply, root: Element) -> Exception:
        said = " ".join(root.get("message", "").split())
        if "variable api_key" in said.lower() or reply.status == 401:
            return KeyRefusedError(
                f"FRED does not accept the API key. Check FRED_API_KEY; see {_KEY_PAGE}."
            )
        if "does not exist in alfred" in said.lower():
            return InputError("ALFRED keeps no vintages of this series.")
        if "does not exist" in said.lower():
            return InputError("FRED says that the series does not exist. Check its id.")
        said = scrub(said).replace(self.api_key, HIDDEN)[:300]
        hint = " The series id or `url` under [fred] may be wrong." if reply.status == 404 else ""
        return RefusedError(f"FRED answered {reply.status}{f': {said!r}' if said else ''}.{hint}")
