"""What an update starts from. It is kept between updates, so their cost ignores the length."""

import hashlib
from dataclasses import dataclass, field

import numpy as np
from sqlalchemy import Connection

from sampler.results import Checkpoint
from sampler.series import Integers
from service.secrets import doubtful_parts
from service.settings import Monitor
from service.sources import parse_address
from service.timing.periods import Frequency
from service.update.merging import Known
from storage import results, vintages
from storage.history import Row
from storage.monitors import Position

InputKey = tuple[str, str]

# In a source key, this sets off a digest of what may or may not choose the series.
VARIANT = "\n~"


@dataclass(frozen=True)
class State:
    """A copy of what SQL holds for a monitor at `position`.

    `regimes` has the published id of each period of `run`. Only `spare` is not in SQL: it is the
    latest checkpoint, with its label for a digest.
    """

    position: Position
    run: results.Run | None = None
    regimes: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    observations: dict[InputKey, Known] = field(default_factory=dict)
    spare: Checkpoint | None = None


def input_keys(monitor: Monitor) -> dict[str, InputKey]:
    """The identity of each input. Another source, or another reading of a file, starts afresh."""
    reading = monitor.read.model_dump_json(exclude={"timeout"}, exclude_defaults=True)
    suffix = "" if reading == "{}" else " " + hashlib.sha256(reading.encode()).hexdigest()[:8]
    keys = {}
    for name, text in monitor.inputs.items():
        address = parse_address(text)
        key = address.key + (suffix if address.is_table else "")
        parts = doubtful_parts(address.location) if address.kind == "url" else []
        if variant := monitor.queries.get(name) or "&".join(parts):
            key += VARIANT + hashlib.sha256(variant.encode()).hexdigest()[:16]
        keys[name] = name, key
    return keys


def recall(
    connection: Connection, position: Position, inputs: dict[InputKey, Row], kept: State | None
) -> State:
    """The state with these inputs: the one `kept` if it still holds, or else read from SQL."""
    if kept and kept.position == position and kept.observations.keys() == inputs.keys():
        return kept
    observations = {
        key: Known(
            *vintages.observations(connection, row["id"]),
            row["frequency"] and Frequency(row["frequency"]),
        )
        for key, row in inputs.items()
    }
    if position.run_id is None:
        return State(position, observations=observations)
    run = results.run(connection, position.run_id)
    return State(position, run, results.regime_ids(connection, run), observations)
