"""Delivers the outbox through Apprise: at least once, and twice only after a crash."""

import logging
import time
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from functools import partial

import storage
from service.delivery.destinations import all_destinations
from service.queues import WorkQueue
from service.settings import Settings
from storage import outbox
from storage.history import Row

log = logging.getLogger(__name__)

FIRST_RETRY_SECONDS = 2
LAST_RETRY_SECONDS = 300
HEADLINES = {
    "shift": "has changed regime",
    "surprise": "has a surprising value",
    "retraction": "has had a shift retracted",
}


class Notifier:
    def __init__(self, writer: storage.Writer, settings: Settings) -> None:
        self._writer = writer
        self.queue = WorkQueue("notify", width=4, patience=1, limit=16)
        self._busy: set[str] = set()
        # What was sent while the database could not record it, and must not be sent again.
        self._sent: set[int] = set()
        self._resting_until = 0.0
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self.urls = all_destinations(settings)

    @property
    def idle(self) -> bool:
        return not self._busy

    def send_due(self, now: datetime) -> bool:
        """Start on what is due, if anything. A task for each URL lets none delay another."""
        urls = {name: url for name, url in self.urls.items() if url not in self._busy}
        if not urls or time.monotonic() < self._resting_until:
            return False
        batches = defaultdict(list)
        with storage.reading(self._writer.engine) as connection:
            for row in outbox.due(connection, list(urls), now):
                batches[urls[row["target"]]].append(row)
        for url, rows in batches.items():
            self._busy.add(url)
            self.queue.submit(partial(self._send_batch, url, rows))
        return bool(batches)

    def _send_batch(self, url: str, rows: list[Row]) -> None:
        try:
            for row in rows:
                if not self._deliver(url, row):
                    break
        except storage.StorageError as error:
            self._resting_until = time.monotonic() + 10
            log.warning("Cannot update the outbox: %s", error, extra={"action": "outbox_failed"})
        finally:
            self._busy.discard(url)

    def _deliver(self, url: str, row: Row) -> bool:
        fields = {"monitor": row["monitor"], "destination": row["target"]}
        if row["id"] in self._sent or _send(url, row):
            self._sent.add(row["id"])
            with self._writer.transaction() as connection:
                outbox.mark_delivered(connection, row["id"], datetime.now(UTC))
            self._sent.discard(row["id"])
            fields["action"] = "notified"
            log.info("Sent the %s to %s", row["kind"], row["target"], extra=fields)
            return True
        delay = min(FIRST_RETRY_SECONDS * 2 ** row["attempts"], LAST_RETRY_SECONDS)
        message = f"{row['target']} did not accept the {row['kind']}"
        with self._writer.transaction() as connection:
            retry_at = datetime.now(UTC) + timedelta(seconds=delay)
            outbox.mark_failed(connection, row["id"], message, retry_at)
        fields["action"] = "notify_failed"
        log.warning("%s; trying again in %d s", message, delay, extra=fields)
        return False


def _send(url: str, event: Row) -> bool:
    from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType

    # Apprise's own threads would outlive a stop, and its icons are fetched from another host.
    asset = AppriseAsset(
        app_id="Regimon", app_desc="Regimon", async_mode=False, image_url_mask="", image_url_logo=""
    )
    outcome = Apprise(url, asset=asset).notify(
        title=f"Regimon: {event['monitor']} {HEADLINES[event['kind']]}",
        body=event["summary"],
        body_format=NotifyFormat.TEXT,
        notify_type=NotifyType.INFO if event["kind"] == "surprise" else NotifyType.WARNING,
    )
    return bool(outcome)
