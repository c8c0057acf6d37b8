"""Works through one destination's queue, at that destination's pace."""

import logging
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import storage
from service.delivery.destinations import Destination
from service.delivery.diagnosis import Reach, Receipt
from service.delivery.messages import Message, compose
from service.delivery.retries import after_attempt, backoff
from service.delivery.sending import room_at, send
from storage import destinations, groups, outbox

log = logging.getLogger(__name__)

Clock = Callable[[], datetime]

# So many failures in a row blame the destination, and not the messages.
FAILURES_BEFORE_RESTING = 3
REST_WITHOUT_DATABASE = timedelta(seconds=10)


class Courier:
    """One thread at a time may `deliver`. Any may set `wanted` to false, to stop it."""

    def __init__(self, writer: storage.Writer, destination: Destination, clock: Clock) -> None:
        self.destination = destination
        self.wanted = True
        self.failures = 0
        self.resting_until = datetime.min.replace(tzinfo=UTC)
        self._writer = writer
        self._clock = clock
        # What was sent while the database could not record it, and must not be sent again.
        self._unrecorded: tuple[Message, Receipt] | None = None

    def deliver(self, now: datetime) -> bool:
        """Send a batch of what was due at `now`. Returns whether to go on with another."""
        try:
            self._record()
            messages = self._next_messages(now)
            for message in messages:
                if self.wanted:
                    self._send(message)
                if self.failures:
                    break
        except storage.StorageError as error:
            self.resting_until = self._clock() + REST_WITHOUT_DATABASE
            log.warning("Cannot update the outbox: %s", error, extra={"action": "outbox_failed"})
            return False
        return bool(messages) and self.wanted and self.resting_until <= now

    def _next_messages(self, now: datetime) -> list[Message]:
        # After a failure another message has its turn, so that no bad one blocks the rest.
        probing = self.failures > 0
        with storage.reading(self._writer.engine) as connection:
            due = outbox.due(connection, [self.destination.digest], now, least_tried_first=probing)
            shifting = {row["group_name"] for row in due if row["kind"] == "shift"}
            breadths = groups.latest_breadths(connection, shifting)
        return compose(due, breadths, room_at(self.destination.url))[: 1 if probing else None]

    def _send(self, message: Message) -> None:
        receipt = send(self.destination.url, message)
        self.failures = 0 if receipt.reach in (Reach.EVERYONE, Reach.SOME) else self.failures + 1
        if self.failures >= FAILURES_BEFORE_RESTING:
            self.resting_until = self._clock() + backoff(self.failures - FAILURES_BEFORE_RESTING)
        self._unrecorded = message, receipt
        self._record()

    def _record(self) -> None:
        if self._unrecorded is None:
            return
        (message, receipt), now = self._unrecorded, self._clock()
        changes = [(row, after_attempt(row, receipt, now)) for row in message.notifications]
        with self._writer.transaction() as connection:
            holding_up = receipt.reason if self.failures else None
            destinations.record_error(connection, self.destination.digest, holding_up)
            for row, change in changes:
                outbox.record_attempt(connection, row["id"], **change)
        self._unrecorded = None
        name = self.destination.name
        for row, change in changes:
            fields = {"monitor": row["monitor"], "destination": name}
            if receipt.reach is Reach.EVERYONE:
                level, action, what = logging.INFO, "notified", "Sent"
            elif "abandoned_at" in change:
                level, action, what = logging.ERROR, "notify_abandoned", "Gave up sending"
            else:
                level, action, what = logging.WARNING, "notify_failed", "Will retry sending"
            why = f": {receipt.reason}" if receipt.reason else ""
            fields["action"] = action
            log.log(level, "%s the %s to %s%s", what, row["kind"], name, why, extra=fields)
