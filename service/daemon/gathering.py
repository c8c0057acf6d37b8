"""Holds alerts until the updates that may add to them are over: a release is one message."""

import time
from collections.abc import Callable, Collection, Iterable

import storage
from service.daemon.updater import Updater
from service.settings import Monitor
from service.sources import parse_address
from storage import held

# The longest wait for monitors that share a group, a table or a document, and for any others.
KIN_SECONDS = 300
OTHERS_SECONDS = 10


class Gatherer:
    def __init__(
        self, writer: storage.Writer, updater: Updater, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._writer, self._updater, self._clock = writer, updater, clock
        self._heard: set[str] = set()
        self._kin: set[str] = set()
        self._prompted: set[str] = set()
        self._began = self._asked_by = 0.0

    def keep_up(self, monitors: Collection[Monitor]) -> None:
        """Let go of what is held, if the wait is over."""
        with storage.reading(self._writer.engine) as connection:
            holding = held.monitors(connection)
        if not holding:
            return
        if not self._heard:
            self._began = self._clock()
        if news := holding - self._heard:
            self._heard |= news
            self._prompted |= news
            self._call_in([monitor for monitor in monitors if monitor.name in news], monitors)
            self._asked_by = time.monotonic()
        unfinished = self._updater.unfinished(self._asked_by)
        waited = self._clock() - self._began
        if (unfinished and waited < OTHERS_SECONDS) or (
            unfinished & self._kin and waited < KIN_SECONDS
        ):
            return
        let_go(self._writer)
        self._heard, self._kin, self._prompted = set(), set(), set()

    def _call_in(self, alerting: list[Monitor], monitors: Iterable[Monitor]) -> None:
        """A file may change between two members' looks at it, and the next may be an hour away."""
        families = {family for monitor in alerting for family in _families(monitor)}
        documents = {document for monitor in alerting for document in _documents(monitor)}
        for monitor in monitors:
            shares, is_related = _documents(monitor) & documents, _families(monitor) & families
            if shares or is_related:
                self._kin.add(monitor.name)
            # Another request to an agency would count against its quota.
            is_free = shares or (is_related and _is_local(monitor))
            if is_free and monitor.name not in self._prompted:
                self._prompted.add(monitor.name)
                self._updater.request(monitor.name)


def let_go(writer: storage.Writer) -> None:
    with writer.transaction() as connection:
        held.let_go(connection)


def _families(monitor: Monitor) -> set[tuple[str, str]]:
    named = {"group": monitor.group, "fleet": monitor.fleet}
    return {(kind, name) for kind, name in named.items() if name}


def _documents(monitor: Monitor) -> set[tuple[str, str]]:
    addresses = map(parse_address, monitor.inputs.values())
    return {(address.kind, address.location) for address in addresses if address.is_table}


def _is_local(monitor: Monitor) -> bool:
    return all(parse_address(address).kind == "file" for address in monitor.inputs.values())
