"""From the shifts of some runs to the figures of docs/quality.md. No model takes part in this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from benchmarks.alerts.series import CHANGE, YEAR, Published
from sampler.online.filtering import advance
from sampler.results import Measure, Shift
from sampler.series import Floats
from sampler.settings.keys import ModelKeys, Sensitivity

_EARLY, _LATE = 6, 2 * YEAR


class Alert(NamedTuple):
    """Positions are among the run's `values`."""

    raised: int
    since: int
    measure: Measure
    expected: float
    chance: float


@dataclass(frozen=True)
class Run:
    """The modelled values of a series, of which `skipped` earlier ones were only lags or lost."""

    values: Floats
    watched: int
    skipped: int
    alerts: Sequence[Alert]
    spells: Sequence[int] = ()
    log_evidence: float = np.nan


def run_regimon(series: Published, keys: ModelKeys, sensitivity: Sensitivity = "medium") -> Run:
    inputs = series.inputs(keys, sensitivity)
    result, lags = advance(inputs.spec, inputs.series, keep_checkpoints=False), inputs.spec.lags
    shifts = [event for event in result.events if isinstance(event, Shift)]
    return Run(
        values=inputs.series.values[lags:],
        watched=int(np.sum(~result.filtered["warmup"])),
        skipped=len(series.values) - len(inputs.series) + lags,
        alerts=[
            Alert(
                s.index - lags,
                s.since - lags,
                s.outlook.measure,
                s.outlook.expected,
                s.outlook.chance,
            )
            for s in shifts
        ],
        spells=[len(list(spell)) for _, spell in groupby(result.hindsight.smoothed["regime"])],
        log_evidence=result.log_evidence,
    )


def on_scale(measure: Measure, values: Floats) -> float:
    """The mean, or the log of the mean absolute change."""
    if measure == "level":
        return float(np.nanmean(values))
    return float(np.log(np.nanmean(np.abs(np.diff(values))) + 1e-12))


def verdicts(run: Run) -> Iterator[tuple[Alert, bool]]:
    """Each alert that a year has followed, and whether that year bore it out."""
    onsets = [0] + [alert.since for alert in run.alerts]
    for alert, previous in zip(run.alerts, onsets, strict=False):
        reach = int(np.clip(alert.since - previous, YEAR, 3 * YEAR))
        before = run.values[max(alert.since - reach, 0) : alert.since]
        after = run.values[alert.raised + 1 : alert.raised + 1 + YEAR]
        if len(after) == YEAR and len(before) > 1:
            was, came = on_scale(alert.measure, before), on_scale(alert.measure, after)
            expected = alert.expected if alert.measure == "level" else np.log(alert.expected)
            yield alert, bool(abs(came - expected) < abs(came - was))


@cache
def _lasting_changes(packed: bytes) -> list[int]:
    """Where the next two years differ from the last three: by 1.5 deviations, or 2.5 times in move.

    A move must differ in its median too. Of changes within two years, only the largest counts.
    """
    values, sizes = np.frombuffer(packed), {}
    for period in range(5 * YEAR, len(values) - 2 * YEAR):
        sides = values[period - 3 * YEAR : period], values[period : period + 2 * YEAR]
        deviation = np.sqrt(np.mean([np.nanvar(side) for side in sides]))
        level = np.ptp([np.nanmean(side) for side in sides]) / deviation
        steps = [np.abs(np.diff(side)) + 1e-12 for side in sides]
        move = min(np.ptp(np.log([*map(centre, steps)])) for centre in (np.nanmean, np.nanmedian))
        sizes[period] = np.nan_to_num(max(level / 1.5, move / np.log(2.5)))
    found: list[int] = []
    for period in sorted(sizes, key=lambda period: -sizes[period]):
        if sizes[period] > 1 and all(abs(period - other) > 2 * YEAR for other in found):
            found.append(period)
    return found


def rate(runs: Sequence[Run]) -> float:
    """Shifts per 1,000 periods after the warm-up."""
    return 1000 * sum(len(run.alerts) for run in runs) / sum(run.watched for run in runs)


def real_delays(runs: Sequence[Run]) -> Floats:
    """For each lasting change, how long its first shift took; NaN if it had none."""
    lags = (
        [alert.raised - change for alert in run.alerts]
        for run in runs
        for change in _lasting_changes(run.values.tobytes())
    )
    return np.array(
        [min((x for x in each if -_EARLY <= x < _LATE), default=np.nan) for each in lags]
    )


def simulated_delays(runs: Sequence[Run]) -> Floats:
    """The same, for the one change in each run."""
    lags = ([alert.raised + run.skipped - CHANGE for alert in run.alerts] for run in runs)
    return np.array([min((x for x in each if x >= 0), default=np.nan) for each in lags])


def caught(delays: Floats) -> float:
    return float(np.mean(~np.isnan(delays)))


def caught_cell(delays: Floats) -> str:
    return f"{caught(delays):.2f} ({np.nanmedian(delays):g})" if caught(delays) else "0"


def track_record(runs: Sequence[Run], measure: Measure | None = None) -> tuple[float, float]:
    """The share of the alerts that held, and their mean stated chance."""
    judged = [
        (held, alert.chance)
        for run in runs
        for alert, held in verdicts(run)
        if measure in (None, alert.measure)
    ]
    held, chance = np.mean(judged, axis=0) if judged else (np.nan, np.nan)
    return float(held), float(chance)


def shared_shifts(pairs: Sequence[tuple[Run, Run]]) -> float:
    """The share of shifts that the other run of the pair raises within three periods."""
    return float(
        np.mean(
            [
                any(abs(alert.raised - twin.raised) <= 3 for twin in other.alerts)
                for pair in pairs
                for one, other in (pair, pair[::-1])
                for alert in one.alerts
            ]
        )
    )
