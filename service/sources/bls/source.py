"""Whole histories from an API that serves a few years at a time, and few queries a day.

The ledger holds each series' history. A check asks only for the latest years, for many series at
once. Earlier years are fetched when there is reason to think that they have changed.
"""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime

from service.errors import InputError, RegimonError, SourceError
from service.sources import agency, ledger
from service.sources.bls.client import BlsClient, Window
from service.sources.gate import DAY
from service.sources.providers import BlsSettings
from service.sources.release import Release
from service.sources.sharing import BATCH_SECONDS, Shared
from service.sources.transport import Transport

Batch = tuple[str, ...]

FIRST_YEAR = 1913
_KEPT_SECONDS = 60 * DAY
_AVERAGES = ("M13", "Q05", "S03")
_THOUSANDS = re.compile(r"(?<=[0-9]),(?=[0-9]{3}\b)")


@dataclass
class _Record:
    """The years up to `unread` have yet to be fetched, or fetched again.

    Until it `is_whole`, it lacks them. `read_at` is when the last pass over them began.
    """

    values: dict[str, str] = field(default_factory=dict)
    title: str | None = None
    units: str | None = None
    unread: int | None = None
    is_whole: bool = False
    read_at: float = 0.0

    def between(self, first: int, last: int) -> dict[str, str]:
        years = range(first, last + 1)
        return {period: text for period, text in self.values.items() if _year(period) in years}

    def take(self, window: Window, first: int, last: int) -> None:
        replaced = self.between(first, last)
        self.values = {p: text for p, text in self.values.items() if p not in replaced}
        self.values |= window.values
        self.title, self.units = window.title or self.title, window.units or self.units


class BlsSource:
    def __init__(self, settings: BlsSettings, transport: Transport, notes: ledger.Ledger) -> None:
        self._client = BlsClient(settings, transport, notes)
        self._notes = notes
        self._has_key = settings.api_key is not None
        self._batches: dict[str, Batch] = {}
        self._shared: dict[Batch, Shared[ledger.Note]] = {}

    def expect(self, ids: Iterable[str]) -> None:
        names, size = sorted(set(ids)), self._client.most_series
        batches = (tuple(names[start : start + size]) for start in range(0, len(names), size))
        self._batches = {name: batch for batch in batches for name in batch}

    def fetch(self, name: str, asker: str | None) -> Release:
        batch = self._batches.get(name, (name,))
        answer = self._shared.setdefault(batch, Shared(BATCH_SECONDS)).get(
            (asker, name), lambda: self._client.gate.rationed(batch, lambda: self._check(batch))
        )
        if name in answer["unknown"]:
            raise InputError("BLS says that the series does not exist. Check its id.")
        if name in answer["problems"]:
            raise SourceError(answer["problems"][name])
        return _release(name, self._recall(name))

    def _check(self, batch: Batch) -> ledger.Note:
        """Bring the records up to date, and say which of them cannot be used."""
        year = datetime.fromtimestamp(ledger.now(), UTC).year
        windows = self._client.windows(batch, year)
        records, problems = {}, {}
        for name, window in windows.items():
            try:
                if not window.is_unknown:
                    records[name] = self._with_latest(self._recall(name), window, year)
                    self._keep(name, records[name])
            except SourceError as error:
                problems[name] = str(error)
        problems |= self._read_earlier(records)
        unknown = [name for name, window in windows.items() if window.is_unknown]
        return {"unknown": unknown, "problems": problems}

    def _with_latest(self, record: _Record, window: Window, year: int) -> _Record:
        first = year - self._client.most_years + 1
        held = record.between(first, year)
        if window.problem or (held and not window.values):
            raise SourceError(window.problem or "BLS sent no observations.")
        # A revision that reaches back beyond these years, such as a new base, shows in the first.
        earliest = min(map(_year, held), default=first)
        seam = {p: text for p, text in window.values.items() if _year(p) <= earliest}
        is_rewritten = seam != record.between(first, earliest) or bool(window.values and not held)
        if is_rewritten or not record.read_at:
            record = _Record(unread=first - 1, read_at=ledger.now())
        elif record.unread is None:
            is_old = abs(ledger.now() - record.read_at) > (DAY if self._has_key else 7 * DAY)
            if is_old or (self._has_key and window.values != held):
                record.unread, record.read_at = first - 1, ledger.now()
        record.take(window, first, year)
        return record

    def _read_earlier(self, records: dict[str, _Record]) -> dict[str, str]:
        """Go back until each series begins. Every step is kept, so a later check can go on."""
        problems: dict[str, str] = {}
        while True:
            # A history that is merely due to be read again may wait for queries to spare.
            can_spare = self._client.gate.can_spare()
            waiting = {
                name: record.unread
                for name, record in records.items()
                if record.unread and name not in problems and (can_spare or not record.is_whole)
            }
            if not waiting:
                return {name: text for name, text in problems.items() if not records[name].is_whole}
            last = max(waiting.values())
            names = [name for name, year in waiting.items() if year == last]
            try:
                windows = self._client.windows(names, last)
            except RegimonError as error:
                problems |= dict.fromkeys(waiting, str(error))
                continue
            for name, window in windows.items():
                if window.problem:
                    problems[name] = window.problem
                else:
                    self._keep(name, self._with_earlier(records[name], window, last))

    def _with_earlier(self, record: _Record, window: Window, last: int) -> _Record:
        first = last - self._client.most_years + 1
        if window.values:
            record.take(window, first, last)
        # Empty years before any value are those since a series was discontinued.
        has_begun = not window.values and any(_year(period) > last for period in record.values)
        record.unread = None if has_begun or first <= FIRST_YEAR else first - 1
        record.is_whole |= record.unread is None
        return record

    def _recall(self, name: str) -> _Record:
        return _Record(**self._notes.read(("history", self._client.url, name)))

    def _keep(self, name: str, record: _Record) -> None:
        self._notes.write(("history", self._client.url, name), asdict(record), _KEPT_SECONDS)


def _year(period: str) -> int:
    return int(period[:4]) if period[:4].isdecimal() else 0


def _release(name: str, record: _Record) -> Release:
    """The finest periods. Annual averages count only where there is nothing else."""
    if not record.values:
        raise SourceError("BLS sent no observations.")
    if not record.is_whole:
        raise SourceError("its history is being fetched again.")
    periods = {
        period: agency.parse_period(period[:4] if period.endswith(_AVERAGES) else period)
        for period in record.values
    }
    finest = max((frequency for _, frequency in periods.values()), key=lambda each: each.per_year)
    by_date = {
        day: agency.parse_value(_THOUSANDS.sub("", record.values[period]), period)
        for period, (day, frequency) in periods.items()
        if frequency is finest
    }
    return agency.build_release(by_date, finest, record.title or f"BLS {name}", record.units)
