"""Writing a replay as a run."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
from sqlalchemy import Connection
from sqlalchemy import Table as SqlTable

from sampler.results import Table
from sampler.series import Integers
from service.expressions import calls
from service.inputs.assembly import ModelInputs
from service.settings import Monitor
from service.update.replay import Replay, checkpoint_label, known_regimes
from service.update.state import State
from storage import checkpoints, conditions, results, signals, tables


@dataclass(frozen=True)
class Publication:
    """The new run, the regime ids that now stand, and roughly the bytes that it freed.

    `earliest` is the first period that it published, if any.
    """

    run: results.Run
    cause: str
    earliest: date | None
    regimes: Integers
    freed: int


def publish(
    connection: Connection,
    monitor: Monitor,
    state: State,
    replay: Replay,
    now: datetime,
    seconds: float,
) -> Publication:
    """Append the rows whose numbers are new, and replace the hindsight and the checkpoints."""
    inputs, result, previous = replay.inputs, replay.result, replay.continues
    rows = _dated(result.filtered, inputs, tables.published)
    indices = result.filtered["index"]
    new = results.differing(connection, previous, rows) if previous else np.ones(len(indices), bool)
    first = previous.first_period if previous and replay.start else inputs.date(int(indices[0]))
    last = inputs.date(len(inputs.series) - 1)
    earliest = rows["period"][new][0].item() if new.any() else None
    cause = _cause(previous, first, last, earliest)
    if previous and previous.data_digest == replay.data_digest:
        cause = "conditions"
    run = results.add_run(
        connection,
        monitor_id=state.position.id,
        load_id=previous and previous.load_id,
        published_at=now,
        cause=cause,
        first_period=first,
        last_period=last,
        periods_computed=len(indices),
        periods_published=new.sum(),
        seconds=seconds,
        **_run_details(monitor, replay),
    )
    results.publish(
        connection,
        run,
        {name: column[new] for name, column in rows.items()},
        result.counts[new],
        _dated(result.hindsight.forecast, inputs, tables.forecasts),
    )
    regimes = known_regimes(state, inputs) if previous else np.full(len(inputs.series), -1)
    regimes[indices[new]] = np.nan_to_num(rows["regime"][new], nan=-1)
    signals.drop_through(connection, run.monitor_id, last)
    if inputs.contributions or not previous:
        shares = _contributions(inputs, inputs.index(first))
        conditions.replace_contributions(connection, run.monitor_id, shares)
    freed = _replace_present(connection, run.monitor_id, replay)
    return Publication(run, cause, earliest, regimes[inputs.index(first) :], freed)


def _cause(previous: results.Run | None, first: date, last: date, earliest: date | None) -> str:
    if previous is None:
        return "load"
    restated = earliest and earliest <= previous.last_period
    if restated or first != previous.first_period or last < previous.last_period:
        return "revision"
    return "release" if earliest else "signal"


def _run_details(monitor: Monitor, replay: Replay) -> dict[str, Any]:
    inputs, signal = replay.inputs, replay.signal
    scope: dict[str, Any] = {
        "regressor_names": monitor.regressors,
        "end": monitor.end,
        "modelled": inputs.target,
    }
    scope["carries"] = len(monitor.modelled_inputs) == 1 and calls(inputs.target, "carry")
    nowcast = replay.result.nowcast
    return {
        "frequency": inputs.frequency.value,
        "next_period": inputs.date(len(inputs.series)),
        "log_evidence": replay.result.log_evidence,
        "signal": signal and signal.value,
        "signal_noise": signal and signal.noise,
        **{f"nowcast_{name}": nowcast.get(name) for name in ("p_change", "p_new", "p_shift")},
        "version": _version(),
        "settings_digest": replay.settings_digest,
        "data_digest": replay.data_digest,
        "model": None if replay.continues else inputs.spec.as_dict() | scope,
    }


def _replace_present(connection: Connection, monitor_id: int, replay: Replay) -> int:
    inputs, hindsight = replay.inputs, replay.result.hindsight
    smoothed = _dated(hindsight.smoothed, inputs, tables.smoothed)
    first = smoothed["period"][0].item() if replay.start else date.min
    added = [
        (checkpoint.length, checkpoint_label(inputs, checkpoint.digest), checkpoint.payload)
        for checkpoint in replay.keeping.added
    ]
    return (
        results.replace_smoothed(connection, monitor_id, first, smoothed)
        + checkpoints.replace(connection, monitor_id, replay.keeping.outdated, added)
        + results.replace_hindsight(
            connection,
            monitor_id,
            hindsight.regime_count,
            [vars(concern) for concern in replay.inputs.with_concerns(replay.result.concerns)],
            hindsight.regimes,
            inputs.dates(hindsight.sharing.index),
            hindsight.sharing.probability,
        )
    )


def _contributions(inputs: ModelInputs, first: int) -> Table | None:
    if not inputs.contributions:
        return None
    shares = np.array(list(inputs.contributions.values()))[:, first:]
    positions, indices = np.indices(shares.shape).reshape(2, -1)
    return {
        "period": inputs.dates(first + indices),
        "position": positions,
        "part": np.array(list(inputs.contributions))[positions],
        "contribution": shares.ravel(),
    }


def _dated(table: Table, inputs: ModelInputs, destination: SqlTable) -> Table:
    """The sampler's columns as SQL holds them: periods for indices, and the slopes together."""
    columns = {"period": inputs.dates(table["index"])}
    columns |= {name: column for name, column in table.items() if name in destination.c}
    if slopes := {name: table[name].tolist() for name in table if name.startswith("slope_")}:
        rows = zip(*slopes.values(), strict=True)
        columns["slopes"] = np.array([dict(zip(slopes, row, strict=True)) for row in rows])
    return columns


@cache
def _version() -> str:
    return version("regimon")
