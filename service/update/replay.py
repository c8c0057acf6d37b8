"""Rewinding to the last checkpoint that the data still support, and advancing from there."""

import hashlib
import logging
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sampler.errors import CheckpointError
from sampler.inference.retention import kept_lengths
from sampler.results import Advance, Checkpoint
from sampler.series import Floats, Integers, Signal
from sampler.version import ALGORITHM_VERSION
from service.compute import Progress
from service.inputs.assembly import ModelInputs
from service.settings import Monitor
from service.update.context import Context
from service.update.keeping import Keeping, fits, plan
from service.update.state import State, input_keys
from storage import checkpoints, conditions, reading, signals
from storage.conditions import Followed
from storage.results import Run

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Replay:
    """The results from index `start` on, and what becomes of the checkpoints.

    `continues` is the run that they follow, or None when the history is being loaded. `followed`
    are the conditions as that run left them.
    """

    inputs: ModelInputs
    signal: Signal | None
    settings_digest: str
    data_digest: str
    continues: Run | None
    start: int
    result: Advance
    keeping: Keeping
    followed: dict[str, Followed]

    @cached_property
    def adjusted(self) -> Floats:
        """Every value of the series, less its season."""
        return self.inputs.series.values - self.result.hindsight.season


def replay(
    context: Context, monitor: Monitor, state: State, inputs: ModelInputs, progress: Progress | None
) -> Replay | None:
    """None when the latest run already has these settings and data."""
    series, monitor_id = inputs.series, state.position.id
    with reading(context.writer.engine) as connection:
        given = signals.for_period(connection, monitor_id, inputs.date(len(series)))
        stored = checkpoints.digests(connection, monitor_id)
        followed = conditions.followed(connection, monitor_id)
    signal = Signal(*given) if given else inputs.signal
    settings = _settings_digest(monitor, inputs)
    future = series.regressors[len(series) :].tolist()
    parts = (
        hashlib.sha256(np.nan_to_num(part).tobytes()).hexdigest()
        for part in inputs.contributions.values()
    )
    data = _digest(inputs.first, series.digest(len(series)), future, signal, *parts)
    continues = state.run if state.run and state.run.settings_digest == settings else None
    asked = [(name, str(c.statement), c.met, c.cleared) for name, c in monitor.conditions.items()]
    known = [(name, c.statement, c.met_at, c.cleared_at) for name, c in followed.items()]
    if continues and continues.data_digest == data and asked == known:
        return None
    if state.run and not continues:
        _note_rebuild(monitor, "the checkpoints are from other settings or another algorithm")

    def advance(checkpoint: Checkpoint | None, *unstored: Checkpoint) -> Replay:
        result = context.compute.advance(
            inputs.spec,
            series,
            checkpoint,
            signal=signal,
            statements=monitor.statements,
            known_regimes=known_regimes(state, inputs) if continues else None,
            progress=progress,
        )
        start = checkpoint.length if checkpoint else 0
        keeping = plan(stored, [*unstored, *result.checkpoints], start, len(series))
        return Replay(inputs, signal, settings, data, continues, start, result, keeping, followed)

    # A new question is asked of the whole history, whose other results come out as they were.
    if {each[:2] for each in asked} - {each[:2] for each in known}:
        return advance(None)
    spare = state.spare
    labels = ({spare.length: spare.digest} if spare else {}) | stored
    for length, label in labels.items() if continues else ():
        digest = series.digest(length) if length <= len(series) else None
        if digest is None or label != checkpoint_label(inputs, digest):
            continue
        try:
            if spare and length not in stored:
                return advance(held := replace(spare, digest=digest), held)
            with reading(context.writer.engine) as connection:
                payload = checkpoints.payload(connection, monitor_id, length)
            return advance(Checkpoint(length, digest, payload))
        except CheckpointError as error:
            _note_rebuild(monitor, f"the checkpoint after {length} periods is unusable ({error})")
    if continues and kept_lengths(len(state.regimes)):
        _note_rebuild(monitor, "no checkpoint comes before the first changed value", logging.INFO)
    return advance(None)


def spare_to_hold(context: Context, monitor: Monitor, replayed: Replay) -> Checkpoint | None:
    """The replay's spare under its label, if memory has room for it."""
    spare, states = replayed.keeping.spare, context.states.copy()
    others = (state.spare for name, state in states.items() if name != monitor.name)
    if spare is None or not fits(spare, others):
        return None
    return replace(spare, digest=checkpoint_label(replayed.inputs, spare.digest))


def checkpoint_label(inputs: ModelInputs, digest: str) -> str:
    """The sampler's digest knows the values alone, and the same values may move to other dates."""
    return f"{inputs.first}:{digest}"


def known_regimes(state: State, inputs: ModelInputs) -> Integers:
    """The published regime id at each index of the series, or -1."""
    known = np.full(len(inputs.series), -1, np.int64)
    if state.run:
        offset = inputs.index(state.run.first_period)
        surviving = state.regimes[max(-offset, 0) : max(len(known) - offset, 0)]
        known[max(offset, 0) :][: len(surviving)] = surviving
    return known


def _settings_digest(monitor: Monitor, inputs: ModelInputs) -> str:
    keys = input_keys(monitor)
    return _digest(
        ALGORITHM_VERSION,
        inputs.spec.fingerprint(),
        (inputs.frequency.value, inputs.calendar.weekday),
        [keys[name] for name in monitor.modelled_inputs],
        (inputs.expressions, monitor.start, monitor.end),
    )


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _note_rebuild(monitor: Monitor, reason: str, level: int = logging.WARNING) -> None:
    extra = {"action": "rebuild", "monitor": monitor.name}
    log.log(level, "%s: rebuilding from the stored observations", reason, extra=extra)
