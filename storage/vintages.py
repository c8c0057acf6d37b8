"""A monitor's inputs, and their observations by vintage."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, bindparam, insert, select, update

from storage import tables
from storage.bulk import insert_columns
from storage.history import Row

_INPUTS, _SEEN = tables.inputs, tables.observations
_OF_MONITOR = select(_INPUTS).join(tables.monitors).where(tables.monitors.c.name == bindparam("of"))
_CHANGE = update(_INPUTS).where(_INPUTS.c.id == bindparam("input"))
_RELEASE = insert(tables.releases).returning(tables.releases.c.id)


@dataclass(frozen=True, eq=False)
class Changes:
    """What a release did: the dates whose rows differ, and how many values of each sort."""

    dates: NDArray[np.datetime64]
    values: NDArray[np.float64]
    listed: NDArray[np.bool_]
    added: int
    revised: int
    withdrawn: int
    linked: int


def inputs(connection: Connection, monitor: str) -> dict[tuple[str, str], Row]:
    """Every input that the monitor ever had, by name and source key."""
    rows = connection.execute(_OF_MONITOR, {"of": monitor}).mappings()
    return {(row["name"], row["source_key"]): dict(row) for row in rows}


def save_input(connection: Connection, input_id: int | None, **values: Any) -> int:
    if input_id is None:
        added = connection.execute(insert(_INPUTS).returning(_INPUTS.c.id), values)
        return int(added.scalar_one())
    connection.execute(_CHANGE, {"input": input_id} | values)
    return input_id


def observations(
    connection: Connection, input_id: int
) -> tuple[NDArray[np.datetime64], NDArray[np.float64]]:
    """The dates and values as now known, with NaN for a date that is listed without a value."""
    query = select(*_SEEN.c["date", "value", "listed"]).where(_SEEN.c.input_id == input_id)
    rows = connection.execute(query.order_by(_SEEN.c.date, _SEEN.c.release_id)).all()
    last = {day: (value, listed) for day, value, listed in rows}
    known = {day: value for day, (value, listed) in last.items() if listed}
    return np.array(list(known), "datetime64[D]"), np.array(list(known.values()), np.float64)


def add_release(connection: Connection, input_id: int, now: datetime, changes: Changes) -> None:
    counts = {name: getattr(changes, name) for name in ("added", "revised", "withdrawn", "linked")}
    release = connection.execute(_RELEASE, {"input_id": input_id, "seen_at": now} | counts)
    columns: dict[str, NDArray[Any]] = {
        "date": changes.dates,
        "value": changes.values,
        "listed": changes.listed,
    }
    insert_columns(connection, _SEEN, columns, input_id=input_id, release_id=release.scalar_one())
