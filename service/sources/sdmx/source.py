"""The series of one SDMX provider. Those of one dataflow are asked for together."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date

from service.errors import InputError, RegimonError
from service.sources.gate import DAY
from service.sources.ledger import Ledger, Note
from service.sources.providers import SdmxSettings
from service.sources.release import Release
from service.sources.sdmx import keys, releases
from service.sources.sdmx.client import SdmxClient, read_message
from service.sources.sdmx.message import Key, Message, Series
from service.sources.sharing import BATCH_SECONDS, Shared
from service.sources.transport import Transport

Batch = tuple[Key, ...]

_WITHOUT_HISTORY = ("ESTAT", "OECD", "BIS", "BBK")
_MOST_LISTED = 10
_NO_SERIES = "the provider has no such series, or no data for it. Check the dataflow and the key."


@dataclass
class _Question:
    """For each key of a batch that the reply had, its release or what is wrong with it."""

    shared: Shared[dict[Key, Release | RegimonError]] = field(
        default_factory=lambda: Shared(BATCH_SECONDS)
    )
    answer: dict[Key, Release | RegimonError] = field(default_factory=dict)
    pages_hash: int | None = None


class SdmxSource:
    """A `path` is "FLOW/KEY"."""

    def __init__(
        self, name: str, settings: SdmxSettings, transport: Transport, notes: Ledger
    ) -> None:
        self._name, self._notes = name, notes
        self._client = SdmxClient(name, settings, transport, notes)
        self._batches: dict[tuple[str, Key], Batch] = {}
        self._questions: dict[tuple[str, Batch], _Question] = {}

    def expect(self, paths: Iterable[str]) -> None:
        by_flow: dict[str, list[Key]] = {}
        for flow, key in map(_split, paths):
            by_flow.setdefault(flow, []).append(key)
        self._batches = {
            (flow, key): batch
            for flow, wanted in by_flow.items()
            for batch in keys.batches(wanted)
            for key in batch
        }

    def fetch(self, path: str, asker: str | None) -> Release:
        flow, key = _split(path)
        batch, is_spoiled = self._batch(flow, key), False
        if len(batch) > 1:
            try:
                answer = self._answer(flow, batch, (asker, key))
            except InputError:
                answer = {}
            if isinstance(release := answer.get(key), Release):
                return release
            is_spoiled = not answer
        outcome = self._answer(flow, (key,), (asker, key)).get(key, InputError(_NO_SERIES))
        if isinstance(outcome, RegimonError):
            raise type(outcome)(str(outcome))
        if is_spoiled:
            self._notes.write((self._client.url, flow, batch), {"is_spoiled": True}, DAY)
        return outcome

    def vintages(self, path: str) -> Iterator[tuple[date, Release]]:
        if self._name in _WITHOUT_HISTORY:
            raise InputError(releases.NO_VINTAGES)
        flow, key = _split(path)
        message = self._client.download(flow, keys.spell([key]), history=True)[1]
        if not (found := _selected(message, key, is_alone=True)):
            raise InputError(_NO_SERIES)
        return releases.vintages(self._only(flow, key, found), flow)

    def addresses(self, path: str) -> list[str]:
        """That of each series that a key with wildcards selects."""
        flow, key = _split(path)
        pages, message = self._download(flow, (key,))
        if not (found := _selected(message or read_message(pages), key, is_alone=True)):
            raise InputError(_NO_SERIES)
        return self._addresses(flow, key, found)

    def _batch(self, flow: str, key: Key) -> Batch:
        """One bad code can spoil a whole request. Halving keeps most of the rest together."""
        batch = self._batches.get((flow, key), (key,))
        while len(batch) > 1 and self._notes.read((self._client.url, flow, batch)):
            half = len(batch) // 2
            batch = batch[:half] if key in batch[:half] else batch[half:]
        return batch

    def _answer(self, flow: str, batch: Batch, asker: object) -> dict[Key, Release | RegimonError]:
        question = self._questions.setdefault((flow, batch), _Question())

        def ask() -> dict[Key, Release | RegimonError]:
            pages, message = self._download(flow, batch)
            if hash(tuple(pages)) != question.pages_hash:
                question.answer = dict(self._read(flow, batch, message or read_message(pages)))
                question.pages_hash = hash(tuple(pages))
            return question.answer

        return question.shared.get(asker, ask)

    def _download(self, flow: str, batch: Batch) -> tuple[list[str], Message]:
        """The message is empty if the pages are those of an earlier answer."""
        key = keys.spell(batch)
        message: Message = {}

        def ask() -> Note:
            pages, series = self._client.download(flow, key)
            message.update(series)
            return {"pages": pages}

        return self._client.gate.rationed((flow, key), ask)["pages"], message

    def _read(
        self, flow: str, batch: Batch, message: Message
    ) -> Iterator[tuple[Key, Release | RegimonError]]:
        for key in batch:
            if found := _selected(message, key, is_alone=len(batch) == 1):
                try:
                    yield key, releases.latest_release(self._only(flow, key, found), flow)
                except RegimonError as error:
                    yield key, error.with_traceback(None)

    def _only(self, flow: str, key: Key, found: list[Series]) -> Series:
        if len(found) == 1:
            return found[0]
        listed = self._addresses(flow, key, found)[:_MOST_LISTED]
        rest = f", and {len(found) - len(listed):,} more" if len(found) > len(listed) else ""
        raise InputError(
            f"the key selects {len(found):,} series. Choose one: {', '.join(listed)}{rest}."
        )

    def _addresses(self, flow: str, key: Key, found: list[Series]) -> list[str]:
        # What follows the key's own length is taken for attributes, unless it tells series apart.
        is_whole = len(key) > 1 and len({series.key[: len(key)] for series in found}) == len(found)
        spelled = (".".join(series.key[: len(key) if is_whole else None]) for series in found)
        return sorted(f"sdmx:{self._name}/{flow}/{text}" for text in spelled)


def _split(path: str) -> tuple[str, Key]:
    flow, _, key = path.partition("/")
    return flow, keys.parse_key(key)


def _selected(message: Message, key: Key, is_alone: bool) -> list[Series]:
    found = [series for series in message.values() if keys.selects(key, series.key)]
    if found or not is_alone:
        return found
    if len(message) > 1:
        return [series for series in message.values() if keys.has_codes_of(key, series.key)]
    return [
        series
        for series in message.values()
        if not series.key or keys.has_codes_of(key, (*series.key, *_attributes(series)))
    ]


def _attributes(series: Series) -> list[str]:
    return [code for name, code in series.codes.items() if name not in series.dimensions]
