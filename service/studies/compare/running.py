"""Runs a line-up, and scores it on the periods that all its models forecast without look-ahead."""

import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict

import numpy as np

from sampler.results import Advance
from sampler.series import Floats
from service.compute import Compute, Progress
from service.errors import InputError
from service.inputs.assembly import ModelInputs, build_inputs
from service.inputs.conversion import Observations
from service.reporting.exports import json_ready
from service.reporting.wording import counted
from service.settings import Monitor
from service.studies.compare.lineup import Entry, Lineup, standard_lineup
from service.studies.compare.scoring import Comparison, Forecasts, average, measure, rank

SCORED_SHARE = 0.8
"""By default the first fifth only trains the models, since their priors weigh most on it."""


class _AbandonedError(Exception):
    """Ends the other filters once one has failed, or the user has interrupted."""


def compare_models(
    monitor: Monitor,
    observations: Mapping[str, Observations],
    last: int | None = None,
    *,
    cluster: str | None = None,
    threads: int = 1,
    lineup: Lineup | None = None,
    progress: Progress = lambda done, total: None,
) -> Comparison:
    """The object that `compare --format json` prints, scoring the `last` periods."""
    own = build_inputs(monitor, observations)
    lineup = lineup or standard_lineup(monitor, own)
    prepared = {entry: entry.inputs(monitor, observations) for entry in lineup.entries}
    # The model with the most lags reaches furthest back. All end together.
    axis = min(prepared.values(), key=lambda inputs: inputs.first)
    values = axis.series.values
    opening = max(_first_forecast(inputs) for inputs in prepared.values()) - axis.first
    first_scored = _first_scored(axis, opening, last)

    filtered = _filter_all([*prepared.values()], cluster, threads, progress)
    results = dict(zip(prepared, filtered, strict=True))
    forecasts = {entry: _placed(results[entry], prepared[entry], axis) for entry in prepared}
    known = ~np.isnan(np.sum([each.log_scores for each in forecasts.values()], axis=0))
    common = opening + np.flatnonzero(known[opening:])
    scored = common[common >= first_scored]
    if not len(scored):
        raise InputError(
            f"There is nothing to score from {axis.label(first_scored)} on, since each period "
            "lacks its value or a regressor. Raise --last, or supply more data."
        )

    per_year, baseline = own.spec.periods_per_year, forecasts[lineup.baseline]
    described = [
        ({"name": entry.name(per_year), "family": entry.family} | asdict(entry), each)
        for entry, each in forecasts.items()
    ] + [
        (
            {"name": name, "family": "average"} | asdict(members[0]) | {"kind": "average"},
            average([forecasts[member] for member in members]),
        )
        for name, members in lineup.averages.items()
    ]
    models = rank(
        [row | measure(each, baseline, values, common, scored) for row, each in described]
    )
    own_result = results.get(Entry.of(own.spec))
    comparison: Comparison = json_ready(
        {
            "model": own.spec.as_dict(),
            "target": monitor.target,
            "regressors": monitor.regressors,
            "frequency": own.frequency.value,
            "best": models[0]["name"],
            "baseline": lineup.baseline.name(per_year),
            "marginal_from": axis.label(int(common[0])),
            "scored": [{"period": axis.label(at), "value": values[at]} for at in scored.tolist()],
            "models": models,
            "concerns": [asdict(each) for each in own_result.concerns] if own_result else [],
        }
    )
    return comparison


def _first_forecast(inputs: ModelInputs) -> int:
    """The period after the warm-up, whose own forecasts are scaled by data from their future."""
    # Imported late, because it loads numba.
    from sampler.preparation.data import Data

    return inputs.first + Data(inputs.spec, inputs.series).warm_end


def _first_scored(axis: ModelInputs, opening: int, last: int | None) -> int:
    length = len(axis.series)
    if opening >= length:
        raise InputError(
            "The series is too short to compare models: it ends within their lags and warm-up, "
            "which leaves nothing to score. Supply more history, or lower model.warmup."
        )
    if last is None:
        return max(opening, length - round(SCORED_SHARE * length))
    if last > length - opening:
        raise InputError(
            f"--last {last} is too many: after the lags and warm-up, the models can be scored on "
            f"{counted(length - opening, 'period')} at most, from {axis.label(opening)}. "
            "Lower --last, or supply more history."
        )
    return length - last


def _filter_all(
    jobs: Sequence[ModelInputs], cluster: str | None, threads: int, progress: Progress
) -> list[Advance]:
    """A thread for each model at work, which is quicker than sharing out each one's particles."""
    sizes = [len(job.series) - job.spec.lags for job in jobs]
    done, abandoned, reporting = [0] * len(jobs), threading.Event(), threading.Lock()

    def run(position: int) -> Advance:
        def report(periods: int, _: int) -> None:
            if abandoned.is_set():
                raise _AbandonedError
            with reporting:
                done[position] = periods
                progress(sum(done), sum(sizes))

        job = jobs[position]
        result = compute.advance(job.spec, job.series, progress=report, keep_checkpoints=False)
        report(sizes[position], 0)
        return result

    # A cluster's scheduler decides for itself how many run at once.
    with Compute(cluster) as compute, ThreadPoolExecutor(len(jobs) if cluster else threads) as pool:
        futures = [pool.submit(run, position) for position in range(len(jobs))]
        try:
            for future in as_completed(futures):
                future.result()
        finally:
            abandoned.set()
    return [future.result() for future in futures]


def _placed(result: Advance, inputs: ModelInputs, axis: ModelInputs) -> Forecasts:
    def column(name: str) -> Floats:
        placed = np.full(len(axis.series), np.nan)
        placed[result.filtered["index"] + inputs.first - axis.first] = result.filtered[name]
        return placed

    return Forecasts(column("log_score"), column("forecast_mean"))
