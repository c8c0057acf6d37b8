"""Alerts put straight into the outbox, in any number, whatever the model would raise."""

import socket
from contextlib import contextmanager

from sqlalchemy import text

import storage
from storage.database import transaction

_EVENT = text("""
    INSERT INTO events (monitor_id, run_id, period, kind, summary, alert)
    SELECT id, run_id, '2001-01-01', 'surprise', :summary, true FROM monitors WHERE name = :monitor
    RETURNING id""")
_NOTIFICATION = text("""
    INSERT INTO outbox (event_id, target, attempts, due_at)
    VALUES (:event, :target, 0, '2001-01-01 00:00:00')""")


def queue_alerts(database, monitor, count, targets):
    """Returns their summaries. A target is a digest, or a place as release 0.1 wrote it."""
    summaries = [f"Alert {number} of {monitor}" for number in range(count)]
    with storage.opened(database) as engine, transaction(engine) as connection:
        for summary in summaries:
            event = connection.scalar(_EVENT, {"summary": summary, "monitor": monitor})
            connection.execute(_NOTIFICATION, [{"event": event, "target": t} for t in targets])
    return summaries


@contextmanager
def closed_port():
    """An address that refuses connections, and that nothing else can take meanwhile."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{closed.getsockname()[1]}"
