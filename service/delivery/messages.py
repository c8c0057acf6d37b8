"""What is said to a destination. Events that arose together make one digest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from service.reporting.breadth import describe_breadth
from service.reporting.wording import counted, describe_change
from storage.history import Row

# The most important first.
HEADLINES = {
    "condition_met": "has met a condition",
    "shift": "has shifted",
    "retraction": "has had a shift retracted",
    "condition_cleared": "has cleared a condition",
    "surprise": "has a surprising value",
}
_RANKS = {kind: rank for rank, kind in enumerate(HEADLINES)}
_GAP = "\n\n"


@dataclass(frozen=True)
class Message:
    """The `notifications` are rows of the outbox, which arrive or fail together."""

    title: str
    body: str
    urgent: bool = False
    notifications: tuple[Row, ...] = ()


TEST = Message("Regimon: a test", "This destination works. `regimon notify --test` sent this.")


def compose(due: Sequence[Row], breadths: Mapping[str, Row], room: int) -> list[Message]:
    """One message for each batch of what is due. A digest has at most `room` characters."""
    batches: dict[object, list[Row]] = {}
    for row in due:
        batches.setdefault(row["batch"] or ("alone", row["id"]), []).append(row)
    return [_message(sorted(rows, key=_importance), breadths, room) for rows in batches.values()]


def _importance(event: Row) -> tuple[int, float, str]:
    outlook = _outlook(event)
    certainty = outlook["chance"] if outlook else event["probability"]
    return _RANKS.get(event["kind"], len(_RANKS)), -(certainty or 0), event["monitor"]


def _message(events: list[Row], breadths: Mapping[str, Row], room: int) -> Message:
    first, urgent = events[0], any(event["kind"] != "surprise" for event in events)
    if len(events) == 1:
        return Message(f"Regimon: {_headline(first)}", first["summary"], urgent, (first,))
    shifting = {event["group_name"] for event in events if event["kind"] == "shift"}
    broad = [
        f"Broad shift in {group}: {describe_breadth(row)}"
        for group, row in sorted(breadths.items(), key=lambda pair: -pair[1]["shifted"])
        if row["broad"] and group in shifting
    ]
    others = counted(len(events) - 1, "more event")
    title = broad[0] if broad else f"{_headline(first)}, and {others}"
    body = _fitted([f"{line}." for line in broad], events, room)
    return Message(f"Regimon: {title}", body, urgent, tuple(events))


def _fitted(lead: list[str], events: list[Row], room: int) -> str:
    """A line for as many events as fit, and then as many of their summaries, from the top."""
    entries = [*lead, *(f"{_headline(event)}." for event in events)]

    def ending(left_out: int) -> list[str]:
        return [f"And {left_out:,} more: see `regimon status`."] if left_out else []

    size = len(_GAP.join(entries))
    if size > room:
        kept, size = 0, len(ending(len(entries))[0])
        while (size := size + len(entries[kept]) + len(_GAP)) <= room:
            kept += 1
        left_out = len(entries) - max(kept, len(lead))
        return _GAP.join([*entries[:kept], *ending(left_out)])
    for place, event in enumerate(events, len(lead)):
        if (size := size + len(event["summary"]) + 1) > room:
            break
        entries[place] += f" {event['summary']}"
    return _GAP.join(entries)


def _headline(event: Row) -> str:
    words = HEADLINES.get(event["kind"], f"has an event ({event['kind']})")
    outlook = _outlook(event)
    what = describe_change(outlook) if outlook else (event["details"] or {}).get("condition")
    return f"{event['monitor']} {words}: {what}" if what else f"{event['monitor']} {words}"


def _outlook(event: Row) -> Row | None:
    """Only a shift has one, and not a shift that release 0.1 left waiting."""
    return (event["details"] or {}).get("outlook")
