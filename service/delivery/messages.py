"""What is said to a destination."""

from collections.abc import Sequence
from dataclasses import dataclass

from storage.history import Row

HEADLINES = {
    "shift": "has changed regime",
    "surprise": "has a surprising value",
    "retraction": "has had a shift retracted",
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
            f"Regimon: {row['monitor']} {HEADLINES[row['kind']]}",
            row["summary"],
            urgent=row["kind"] != "surprise",
            notifications=(row,),
        )
        for row in due
    ]
