"""Series from FRED: the latest release, the next expected one, and ALFRED's vintages."""

import hashlib
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from service.errors import InputError, RegimonError, SourceError
from service.sources import ledger
from service.sources.fred_calendar import LOOK_BACK, next_release
from service.sources.fred_client import FredClient, RefusedError, limits_of
from service.sources.gate import Gate, HeldError
from service.sources.history import FOREVER, History
from service.sources.limits import MAX_PERIODS, check_limit
from service.sources.providers import FredSettings
from service.sources.release import Release
from service.sources.sharing import Shared
from service.sources.transport import OverloadError, Transport
from service.timing.periods import Calendar, Dates, infer_frequency

VINTAGES_PER_REQUEST = 1999
_TRUST_SECONDS = 6 * 3600
_CALENDAR_SECONDS = 12 * 3600
_BRIEF_SECONDS = 600


@dataclass
class _Series:
    """What is known of one series between checks."""

    shared: Shared[str] = field(default_factory=Shared)
    facts: dict[str, str] = field(default_factory=dict)
    release: Release | None = None
    takers: set[str | None] = field(default_factory=set)
    was_refused: bool = False
    without_metadata_until: float = 0.0
    release_id: str | None = None
    calendar_until: float = 0.0
    next_release: datetime | None = None


class FredSource:
    """A token is "stamp:digest": FRED's `last_updated` and a digest of the observations."""

    def __init__(self, settings: FredSettings, transport: Transport, notes: ledger.Ledger) -> None:
        self._settings, self._transport, self._notes = settings, transport, notes
        account = (settings.url, settings.api_key and settings.api_key.get_secret_value())
        self._gate = Gate(notes, transport, "FRED", account, limits_of(settings))
        self._series: dict[str, _Series] = {}
        self._calendars: dict[str, tuple[float, list[date]]] = {}

    def fetch(self, series_id: str, known_token: str | None, asker: str | None) -> Release | None:
        series = self._series.setdefault(series_id, _Series())
        if series.release and asker in series.takers and known_token != series.release.token:
            series.was_refused = True  # The asker turned it down, so it may have been incomplete.
        while True:
            token = series.shared.get(asker, lambda: self._check(series_id, series, known_token))
            if token == known_token:
                return None
            if (release := series.release) and release.token == token:
                series.takers.add(asker)
                return replace(release, next_release=series.next_release)
            # Whoever asked first was up to date, so nothing was downloaded. Ask in our own right.

    def next_release(self, series_id: str) -> datetime | None:
        series = self._series.get(series_id)
        return series.next_release if series else None

    def vintages(self, series_id: str) -> Iterator[tuple[date, Release]]:
        client = self._client(4 * self._settings.timeout)
        days = _vintage_days(client, series_id)
        records = []
        for first in range(0, len(days), VINTAGES_PER_REQUEST):
            # Rows come clipped to their window, so the windows must meet without a gap.
            following = _dates(days[first + VINTAGES_PER_REQUEST :][:1])
            end = following[0] - np.timedelta64(1, "D") if len(following) else FOREVER
            records += client.records(
                "series/observations", series_id, realtime_start=days[first], realtime_end=end
            )
        if not records:
            raise InputError("ALFRED keeps no vintages of this series.")
        dates, starts, ends = (
            _dates([record.get(name) for record in records])
            for name in ("date", "realtime_start", "realtime_end")
        )
        values = _values([record.get("value") for record in records])
        facts = client.retry(lambda: _facts(client, series_id), series_id) or {}
        distinct, firsts = np.unique(dates, return_index=True)
        template = _release(distinct, values[firsts], facts)
        return History.of_rows(
            dates, values, starts, ends, template, lambda index: f"record {index + 1}"
        ).vintages()

    def _check(self, series_id: str, series: _Series, known_token: str | None) -> str:
        """The series' token now. Observations are downloaded only if `last_updated` has moved."""
        client = self._client(self._settings.timeout)
        now, facts = time.monotonic(), None
        if now >= series.without_metadata_until:
            facts = client.retry(lambda: _facts(client, series_id), series_id)
        series.facts = facts or series.facts
        stamp = _stamp(facts)
        token = series.release.token if series.release else known_token
        if not token or series.was_refused or not self._is_trusted(series_id, token, stamp):
            token = self._keep(series_id, _download(client, series_id, series.facts), stamp, token)
            if facts == {} and not series.facts:
                series.without_metadata_until = now + _BRIEF_SECONDS
        if facts and now >= series.calendar_until:
            series.calendar_until = now + _CALENDAR_SECONDS
            with suppress(RegimonError, ValueError):  # The calendar is a nicety; data come first.
                series.next_release = self._next_release(series_id, series, facts)
        return token

    def _client(self, timeout: float) -> FredClient:
        settings = self._settings.model_copy(update={"timeout": timeout})
        return FredClient(settings, self._transport, self._gate)

    def _is_trusted(self, series_id: str, token: str, stamp: str) -> bool:
        """Whether the stamp vouches for the numbers. The ledger carries this across processes."""
        if not stamp or not token.startswith(f"{stamp}:"):
            return False
        note = self._notes.read((self._settings.url, series_id, token))
        return bool(note) and not note["doubted_until"]

    def _keep(self, series_id: str, release: Release, stamp: str, previous: str | None) -> str:
        """Remember a download, and give its token."""
        series = self._series[series_id]
        digest = _digest(release.dates.tobytes(), release.values.tobytes())
        is_same = previous is not None and previous.endswith(f":{digest}")
        token = previous if previous and is_same and not stamp else f"{stamp}:{digest}"
        if stamp:
            topic, now = (self._settings.url, series_id, token), ledger.now()
            doubted_until = self._notes.read(topic).get("doubted_until", 0)
            is_short = str(release.dates[-1]) < series.facts.get("observation_end", "")[:7]
            if token != previous and (is_same or is_short):
                # A new stamp on old numbers may mean that the new ones are still on their way.
                doubted_until = now + _TRUST_SECONDS
            note = {"doubted_until": doubted_until if doubted_until > now else 0}
            self._notes.write(topic, note, _TRUST_SECONDS)
        if token != previous:
            series.calendar_until = 0.0
        series.release, series.takers = replace(release, token=token), set()
        series.was_refused = False
        return token

    def _next_release(
        self, series_id: str, series: _Series, facts: dict[str, str]
    ) -> datetime | None:
        client = self._client(min(self._settings.timeout, 5))

        @cache
        def changes() -> list[date]:
            with suppress(RegimonError):
                since = date.today() - 2 * LOOK_BACK
                days = _vintage_days(client, series_id, realtime_start=since)
                return [date.fromisoformat(day) for day in days]
            return []

        return next_release(self._calendar(client, series_id, series), facts, changes, date.today())

    def _calendar(self, client: FredClient, series_id: str, series: _Series) -> list[date]:
        if series.release_id is None:
            try:
                releases = client.request("series/release", series_id=series_id)
                series.release_id = releases[0].get("id", "") if len(releases) else ""
            except (RefusedError, InputError):
                series.release_id = ""
        if not series.release_id:
            return []
        expires, days = self._calendars.get(series.release_id, (0.0, []))
        if time.monotonic() >= expires:
            records = client.request(
                "release/dates",
                release_id=series.release_id,
                realtime_start=date.today() - LOOK_BACK,
                realtime_end=FOREVER,
                include_release_dates_with_no_data="true",
            )
            days = sorted(date.fromisoformat((record.text or "").strip()) for record in records)
            self._calendars[series.release_id] = time.monotonic() + _CALENDAR_SECONDS, days
        return days


def _vintage_days(client: FredClient, series_id: str, **query: date) -> list[str]:
    records = client.records("series/vintagedates", series_id, **query)
    return sorted({(record.text or "").strip() for record in records})


def _facts(client: FredClient, series_id: str) -> dict[str, str] | None:
    """The series' metadata; empty if the server has none, and None if it failed to send them."""
    try:
        return dict(client.get_series_info(series_id).items())
    except (RefusedError, InputError, ValueError):
        return {}
    except (OverloadError, HeldError):
        raise  # Asking for the observations as well would not help.
    except SourceError:
        return None


def _stamp(facts: dict[str, str] | None) -> str:
    if not facts or not facts.get("last_updated"):
        return ""
    return _digest(*(facts.get(name, "").encode() for name in ("last_updated", "observation_end")))


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\n".join(parts)).hexdigest()[:24]


def _download(client: FredClient, series_id: str, facts: dict[str, str]) -> Release:
    found = client.observations(series_id)
    check_limit(len(found), MAX_PERIODS, "periods")
    dates, values = _dates(list(found)), _values(list(found.values()))
    if np.isnan(values).all():
        raise SourceError("FRED sent no observations.")
    order = np.argsort(dates)
    return _release(dates[order], values[order], facts)


def _release(dates: Dates, values: NDArray[np.float64], facts: dict[str, str]) -> Release:
    frequency = infer_frequency(dates) if len(dates) > 1 else None
    if frequency and frequency.months:
        calendar = Calendar(frequency)
        numbers = calendar.numbers(dates)
        dates = calendar.dates(numbers) if np.diff(numbers).all() else dates
    return Release(dates, values, frequency, facts.get("title"), facts.get("units"))


def _dates(texts: Sequence[Any]) -> Dates:
    try:
        return np.array([date.fromisoformat(text).isoformat() for text in texts], "datetime64[D]")
    except (TypeError, ValueError):
        raise SourceError("FRED sent a date that is not one.") from None


def _values(texts: Sequence[Any]) -> NDArray[np.float64]:
    with suppress(TypeError, ValueError):
        values = np.array([np.nan if text == "." else float(text) for text in texts])
        if not np.isinf(values).any():
            return values
    raise SourceError("FRED sent a value that is not a number.")
