"""When a notification that failed is tried again, and when it is given up."""

from datetime import datetime, timedelta

from service.delivery.diagnosis import Reach, Receipt
from storage.history import Row

FIRST_WAIT = timedelta(seconds=2)
LONGEST_WAIT = timedelta(minutes=5)
PATIENCE = timedelta(days=7)
# After each attempt that someone may have received. One more is made, so nobody gets over three.
WAITS_BETWEEN_COPIES = (timedelta(seconds=10), timedelta(minutes=5))


def backoff(failures: int) -> timedelta:
    """The wait that follows a failure, when so many came before it."""
    return min(FIRST_WAIT * (1 << min(failures, 20)), LONGEST_WAIT)


def after_attempt(notification: Row, receipt: Receipt, now: datetime) -> dict[str, object]:
    """The changes to its row of the outbox."""
    if receipt.reach is Reach.EVERYONE:
        return {"delivered_at": now, "error": None}
    copies = notification["copies"] + (receipt.reach is not Reach.NOBODY)
    since = notification["failing_since"] or now
    changes = {"error": receipt.reason, "copies": copies, "failing_since": since}
    if receipt.reach is Reach.SOME:
        changes["partly"] = True
    if receipt.final or copies > len(WAITS_BETWEEN_COPIES) or now - since >= PATIENCE:
        return changes | {"abandoned_at": now}
    if receipt.reach is Reach.NOBODY:
        return changes | {"due_at": now + backoff(notification["attempts"])}
    return changes | {"due_at": now + WAITS_BETWEEN_COPIES[copies - 1]}
