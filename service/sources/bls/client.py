"""One query to BLS: some series, over some years. BLS reports most failures with status 200."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from service.errors import InputError, SourceError
from service.secrets import HIDDEN, scrub
from service.sources import agency
from service.sources.gate import DAY, HOUR, Gate, Limits
from service.sources.ledger import Ledger
from service.sources.providers import BlsSettings
from service.sources.transport import TransientError, Transport

_PATH = "/timeseries/data"
_KEY_PAGE = "https://data.bls.gov/registrationEngine/"
_PAUSE_AFTER_429 = 2
_UNKNOWN = re.compile(r"does not exist|invalid series", re.IGNORECASE)
_HARMLESS = re.compile(r"no data available|catalog|calculation|annual average", re.IGNORECASE)


@dataclass
class Window:
    """What a reply says of one series. `values` are by period, as in {"2020-M01": "3.5"}."""

    values: dict[str, str] = field(default_factory=dict)
    title: str | None = None
    units: str | None = None
    is_unknown: bool = False
    problem: str | None = None


class BlsClient:
    def __init__(self, settings: BlsSettings, transport: Transport, notes: Ledger) -> None:
        self._settings, self._transport = settings, transport
        self._key = settings.api_key.get_secret_value() if settings.api_key else None
        self.url = f"{settings.url.removesuffix(_PATH)}{_PATH}/"
        queries, self.most_series, self.most_years = (500, 50, 20) if self._key else (25, 25, 10)
        remedy = "" if self._key else f"A free key in BLS_API_KEY allows 500: see {_KEY_PAGE}."
        quota = settings.requests_per_day or queries
        limits = Limits(agency.SPACING, _PAUSE_AFTER_429, quota, DAY, remedy)
        self.gate = Gate(notes, transport, "BLS", (self.url, self._key), limits)

    def windows(self, ids: Sequence[str], last_year: int) -> dict[str, Window]:
        """As many years as one query may span, up to `last_year`."""
        query: dict[str, Any] = {
            "seriesid": list(ids),
            "startyear": str(last_year - self.most_years + 1),
            "endyear": str(last_year),
        }
        if self._key:
            # Some annual series come only as annual averages.
            query |= {"registrationkey": self._key, "catalog": True, "annualaverage": True}
        attempt = partial(self._ask, json.dumps(query).encode(), ids)
        return self._transport.retry(attempt, "BLS", agency.ATTEMPTS, self._settings.timeout)

    def _ask(self, body: bytes, ids: Sequence[str]) -> dict[str, Window]:
        agent = self._settings.user_agent(self._transport.settings.user_agent)
        headers = {"Content-Type": "application/json", "User-Agent": agent}
        reply = self.gate.send(
            partial(self._transport.request, self.url, self._settings.timeout, headers, body)
        )
        if reply.status == 403:
            raise SourceError(
                "BLS answered 403. It refuses programs that do not say who runs them: under "
                '[bls], set contact = "you@example.org".'
            )
        if reply.status not in (200, 202):
            raise SourceError(f"BLS answered {reply.status}. Check `url` under [bls].")
        try:
            return self._read(json.loads(reply.body), ids)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            what = "an HTML page" if b"<html" in reply.body[:2000].lower() else "a malformed reply"
            what = what if reply.body.strip() else "an empty reply"
            raise TransientError(f"BLS sent {what} instead of data.") from None

    def _read(self, content: Any, ids: Sequence[str]) -> dict[str, Window]:
        listed = content.get("message") or []
        messages = [self._shown(text) for text in ([listed] if isinstance(listed, str) else listed)]
        if content["status"] != "REQUEST_SUCCEEDED":
            raise self._refusal(" ".join(messages) or self._shown(content["status"]))
        if cut := next((text for text in messages if "reduced" in text.lower()), None):
            raise SourceError(f"BLS sent less than it was asked for: {cut!r}. Check BLS_API_KEY.")
        results = content["Results"]
        parts = results if isinstance(results, list) else [results]
        given = {
            series["seriesID"].upper(): series
            for part in parts
            for series in part.get("series", ())
        }
        return {name: _window(name, given.get(name), messages) for name in ids}

    def _refusal(self, said: str) -> Exception:
        if "threshold" in said.lower():
            # Other programs may share the key, or this machine's address.
            self.gate.hold("says that its daily limit has been reached", HOUR)
        if re.search(r"\bkey\b.*\b(invalid|expired)|(invalid|expired).*\bkey\b", said, re.I):
            return InputError(
                "BLS does not accept the API key, which must be renewed each year. Check "
                f"BLS_API_KEY; see {_KEY_PAGE}."
            )
        return SourceError(f"BLS did not serve the query: {said[:300]!r}.")

    def _shown(self, text: str) -> str:
        return scrub(" ".join((text.replace(self._key, HIDDEN) if self._key else text).split()))


def _window(name: str, series: Any, messages: list[str]) -> Window:
    own = [text for text in messages if name in re.findall(r"[\w#\-]+", text.upper())]
    if any(map(_UNKNOWN.search, own)):
        return Window(is_unknown=True)
    if series and series.get("data"):
        catalog = series.get("catalog") or {}
        values = {
            f"{row['year']}-{row['period']}": str(row["value"]).strip() for row in series["data"]
        }
        title, units = (catalog.get(key) for key in ("series_title", "measure_data_type"))
        return Window(values, title and str(title), units and str(units))
    if trouble := next((text for text in own if not _HARMLESS.search(text)), None):
        return Window(problem=f"BLS says: {trouble[:300]!r}.")
    return Window(problem=None if series or own else "BLS left the series out of its reply.")
