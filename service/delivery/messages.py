"""What is said to a destination."""

from collections.abc import Sequence
from dataclasses import dataclass

from service.reporting.wording import describe_change
from storage.history import Row

HEADLINES = {
    "shift": "has shifted",
    "surprise": "has a surprising value",
    "retraction": "has had a shift retracted",
    "condition_met": "has met a condition",
    "condition_cleared": "has cleared a condition",
}


@dataclass(frozen=True)
class Message:
    """The `notifications` are rows of the outbox, which arrive or fail together."""

    title: str
    body: str
    urgent: bool = False
    notifications: tuple[Row, ...] = ()


TEST = Message("Regimon: a test", "This destination works. `regimon notify --test` sent this.")


def compose(due: Sequence[Row]) -> list[Message]:
    """The messages that carry what is due at one destination: one for each event."""
    return [
        Message(
            _title(row),
            row["summary"],
            urgent=row["kind"] != "surprise",
            notifications=(row,),
        )
        for row in due
    ]


def _title(event: Row) -> str:
    title = f"Regimon: {event['monitor']} {HEADLINES[event['kind']]}"
    # Only a shift has an outlook, and not one that release 0.1 left waiting.
    details = event["details"] or {}
    if outlook := details.get("outlook"):
        return f"{title}: {describe_change(outlook)}"
    return f"{title}: {details['condition']}" if "condition" in details else title
