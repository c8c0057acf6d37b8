"""Delivers the outbox. Each destination has a courier of its own, so that none delays another."""

import threading
from datetime import UTC, datetime
from functools import partial

import storage
from service.delivery.courier import Clock, Courier
from service.delivery.destinations import all_destinations
from service.delivery.roster import enrol
from service.queues import WorkQueue
from service.settings import Settings
from storage import outbox


class Notifier:
    def __init__(self, writer: storage.Writer, clock: Clock = lambda: datetime.now(UTC)) -> None:
        self.queue = WorkQueue("notify", width=8, patience=0.25, limit=64)
        self._writer = writer
        self._clock = clock
        self._couriers: dict[str, Courier] = {}
        self._busy: set[Courier] = set()
        self._guard = threading.Lock()

    @property
    def idle(self) -> bool:
        return not self._busy

    def adopt(self, settings: Settings) -> None:
        """Deliver to these settings' destinations from now on, and give each a new chance."""
        now = self._clock()
        with self._writer.transaction() as connection:
            enrol(connection, settings, now)
        self.pause()
        earlier, self._couriers = self._couriers, {}
        for destination in all_destinations(settings):
            new = Courier(self._writer, destination, self._clock)
            courier = self._couriers[destination.digest] = earlier.get(destination.digest, new)
            courier.destination, courier.wanted, courier.resting_until = destination, True, now

    def pause(self) -> None:
        """Send nothing more until the next `adopt`."""
        for courier in self._couriers.values():
            courier.wanted = False

    def close(self) -> None:
        self.pause()
        self.queue.close()

    def send_due(self) -> None:
        """Start on what is due. Nothing that falls due later is tried until the next call."""
        now = self._clock()
        with self._guard:
            ready = {
                digest: courier
                for digest, courier in self._couriers.items()
                if courier not in self._busy and courier.resting_until <= now
            }
        if not ready:
            return
        with storage.reading(self._writer.engine) as connection:
            targets = outbox.due_targets(connection, now)
        for digest in targets & ready.keys():
            self._submit(ready[digest], now)

    def _submit(self, courier: Courier, now: datetime) -> None:
        with self._guard:
            self._busy.add(courier)
        # Should threads run short, those that work go first.
        self.queue.submit(partial(self._deliver, courier, now), size=courier.failures)

    def _deliver(self, courier: Courier, now: datetime) -> None:
        more = False
        try:
            more = courier.deliver(now)
        finally:
            if more:
                self._submit(courier, now)
            else:
                with self._guard:
                    self._busy.discard(courier)
