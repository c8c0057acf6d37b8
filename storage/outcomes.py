"""Each shift's outlook, and how it has turned out so far."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import date

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from storage import tables
from storage.columns import plain

_OUTCOMES = tables.outcomes


@dataclass(frozen=True)
class Claim:
    """A row of the table `outcomes`. `seen` and `baseline` are as in the shift's details."""

    event_id: int
    period: date
    since: date
    summary: str
    measure: str
    periods: int
    was: float
    expected: float
    q10: float
    q90: float
    chance: float
    seen: float
    baseline: int
    came: float | None = None
    outcome: str = "open"
    fading: bool = False


_COUNTED = select(*(_OUTCOMES.c[field.name] for field in fields(Claim))).where(
    _OUTCOMES.c.monitor_id == bindparam("monitor"), _OUTCOMES.c.counted
)


def counted(connection: Connection, monitor_id: int) -> dict[int, Claim]:
    """The claims that the present settings have made, by the id of their event."""
    rows = connection.execute(_COUNTED, {"monitor": monitor_id})
    return {row.event_id: Claim(*row) for row in rows}


def set_aside(connection: Connection, monitor_id: int) -> None:
    """Stop following a monitor's claims, as they may be in other units than its new results."""
    own = _OUTCOMES.c.monitor_id == monitor_id
    connection.execute(update(_OUTCOMES).where(own).values(counted=False))


def store(connection: Connection, monitor_id: int, claims: Iterable[Claim]) -> None:
    """Add these claims, or put them in the place of their events' earlier ones."""
    rows = [plain(vars(claim)) | {"monitor_id": monitor_id, "counted": True} for claim in claims]
    if rows:
        replaced = delete(_OUTCOMES).where(_OUTCOMES.c.event_id == bindparam("event"))
        connection.execute(replaced, [{"event": row["event_id"]} for row in rows])
        connection.execute(insert(_OUTCOMES), rows)
