"""Writing a run: what it publishes for good, and the hindsight that replaces the last run's."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, bindparam, delete, func, insert, select

from storage import tables
from storage.bulk import Columns, as_stored, insert_columns
from storage.columns import plain

SMOOTHED_ROW_BYTES = 220

_P, _RUNS, _SMOOTHED, _HINDSIGHT = tables.published, tables.runs, tables.smoothed, tables.hindsight
# A regime's id is only a label: a row whose numbers stand is not published again for its sake.
_NUMBERS = [c.name for c in _P.c if c.name not in ("monitor_id", "period", "run_id", "regime")]
_VERSIONS = (
    select(_P.c.period)
    .where(_P.c.monitor_id == bindparam("monitor"), _P.c.run_id >= bindparam("load"))
    .where(_P.c.period.between(bindparam("first"), bindparam("last")))
    .order_by(_P.c.period, _P.c.run_id)
)
_NUMBER_VERSIONS = _VERSIONS.add_columns(*_P.c[*_NUMBERS])
_RUN = (
    func.coalesce(_RUNS.c.load_id, _RUNS.c.id).label("load_id"),
    *_RUNS.c["monitor_id", "id", "first_period", "last_period", "settings_digest", "data_digest"],
)
_ADD_RUN = insert(_RUNS).returning(*_RUN)
_DROP_SMOOTHED = delete(_SMOOTHED).where(
    _SMOOTHED.c.monitor_id == bindparam("monitor"), _SMOOTHED.c.period >= bindparam("first")
)
_DROP_HINDSIGHT = delete(_HINDSIGHT).where(_HINDSIGHT.c.monitor_id == bindparam("monitor"))


@dataclass(frozen=True)
class Run:
    """What the next update needs to know of a run."""

    monitor_id: int
    id: int
    load_id: int
    first_period: date
    last_period: date
    settings_digest: str
    data_digest: str


def run(connection: Connection, run_id: int) -> Run:
    return Run(**connection.execute(select(*_RUN).where(_RUNS.c.id == run_id)).mappings().one())


def regime_ids(connection: Connection, latest: Run) -> NDArray[np.int64]:
    """The published regime of each of the run's periods, or -1."""
    query = _VERSIONS.add_columns(func.coalesce(_P.c.regime, -1))
    rows = connection.execute(query, _covered(latest, latest.first_period))
    return np.array(list({row[0]: row[1] for row in rows}.values()), np.int64)


def differing(connection: Connection, latest: Run, rows: Columns) -> NDArray[np.bool_]:
    """Which of these consecutive rows say something other than what stands published."""
    periods = rows["period"].tolist()
    if not periods:
        return np.zeros(0, bool)
    found = connection.execute(_NUMBER_VERSIONS, _covered(latest, periods[0])).all()
    standing = {row[0]: row[1:] for row in found}
    absent = [None] * len(periods)
    columns = [as_stored(_P, name, rows[name]) if name in rows else absent for name in _NUMBERS]
    fresh = zip(periods, zip(*columns, strict=True), strict=True)
    return np.array([standing.get(period) != numbers for period, numbers in fresh])


def add_run(connection: Connection, **values: Any) -> Run:
    return Run(**connection.execute(_ADD_RUN, plain(values)).mappings().one())


def publish(
    connection: Connection, new: Run, rows: Columns, counts: NDArray[np.float64], forecast: Columns
) -> None:
    """Append filtered rows, their `counts[row, regimes]`, and the forecast."""
    owner = {"monitor_id": new.monitor_id, "run_id": new.id}
    insert_columns(connection, _P, rows, **owner)
    row, regimes = np.nonzero(counts > 0)
    likely = {
        "period": rows["period"][row],
        "regimes": regimes,
        "probability": counts[row, regimes],
    }
    insert_columns(connection, tables.counts, likely, **owner)
    insert_columns(connection, tables.forecasts, forecast, run_id=new.id)


def replace_smoothed(connection: Connection, monitor_id: int, first: date, rows: Columns) -> int:
    """Put `rows` in place of those from `first` on. Returns roughly the bytes freed."""
    dropped = connection.execute(_DROP_SMOOTHED, {"monitor": monitor_id, "first": first}).rowcount
    insert_columns(connection, _SMOOTHED, rows, monitor_id=monitor_id)
    return dropped * SMOOTHED_ROW_BYTES


def replace_hindsight(
    connection: Connection,
    monitor_id: int,
    regime_count: dict[int, float],
    concerns: Sequence[dict[str, str]],
    regimes: Sequence[dict[str, float]],
    grid: NDArray[np.datetime64],
    sharing: NDArray[np.float64],
) -> int:
    """Returns roughly the bytes freed. The sharing matrix is kept in whole percents."""
    percents = np.rint(100 * np.nan_to_num(sharing)).astype(np.uint8).tobytes()
    row = {
        "monitor_id": monitor_id,
        "regime_count": plain(sorted(regime_count.items())),
        "concerns": plain(concerns),
        "regimes": plain(regimes),
        "sharing_periods": np.datetime_as_string(grid).tolist(),
        "sharing": percents,
    }
    connection.execute(_DROP_HINDSIGHT, {"monitor": monitor_id})
    connection.execute(insert(_HINDSIGHT), row)
    return len(percents)


def _covered(latest: Run, start: date) -> dict[str, Any]:
    return {
        "monitor": latest.monitor_id,
        "load": latest.load_id,
        "first": max(start, latest.first_period),
        "last": latest.last_period,
    }
