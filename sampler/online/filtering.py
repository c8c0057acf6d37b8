"""`advance`: the online filter, as a pure function of the settings, the data and a checkpoint.

To filter is to update the posterior one period at a time, so that each period's figures use only
the values up to it. `monitoring` does one period. `advance` repeats that to the end of the series,
and then reads from the last particles what depends on all the data: the smoothed past, and the
forecast.

A checkpoint is the filter's state after some period. Every random draw is keyed by the seed and the
period, so going on from a checkpoint gives the same numbers as starting from the first period. A
signal is applied to a copy of the particles, and never enters a checkpoint.
"""

from collections.abc import Callable, Sequence

import numpy as np

from sampler.alerts import health
from sampler.inference.forecasting import forecast, take_signal
from sampler.inference.retention import kept_lengths
from sampler.inference.smoothing import count_distribution
from sampler.inference.workers import Workers
from sampler.kernels.weights import P_CHANGE, P_NEW
from sampler.online import checkpoints
from sampler.online.monitoring import Pass
from sampler.results import Advance, Checkpoint, Hindsight, Table
from sampler.series import Integers, Series, Signal
from sampler.settings.spec import Spec
from sampler.settings.statements import Statement

Progress = Callable[[int, int], None]

# In a long series, each block of smoothed rows becomes final once three more have followed it.
_BLOCK = 256


def advance(
    spec: Spec,
    series: Series,
    checkpoint: Checkpoint | None = None,
    *,
    signal: Signal | None = None,
    statements: Sequence[Statement] = (),
    known_regimes: Integers | None = None,
    threads: int = 1,
    progress: Progress | None = None,
    smooth_all: bool = False,
    keep_checkpoints: bool = True,
) -> Advance:
    """Filter the series from the checkpoint, or from its start.

    Each of the `statements` gets a probability in each period, and changes nothing else.
    `known_regimes` holds the ids that an earlier run gave each index, or -1. `smooth_all` smooths
    every period with all the data, after `spec.final_sweeps`, at a cost that grows with the length.
    `progress(done, total)` may raise to stop the work.
    """
    saved = checkpoints.read(spec, series, checkpoint) if checkpoint else None
    with Workers(threads) as workers:
        run = Pass(spec, series, workers, saved, checkpoint.length if checkpoint else 0, statements)
        wanted = kept_lengths(len(series)) if keep_checkpoints else set()
        written: list[Checkpoint] = []
        smoothed: list[Table] = []
        open_from = spec.lags if smooth_all else _open_from(spec, run.length)
        while run.length < len(series):
            run.take_period()
            if not smooth_all and (final := _open_from(spec, run.length)) > open_from:
                smoothed.append(run.smoothed(run.smoother(), open_from, final))
                open_from = final
            # An earlier state was scaled by values that its digest does not cover.
            if run.length in wanted and run.length >= run.data.warm_end:
                written.append(checkpoints.write(spec, series, run.length, run.pack()))
            if progress:
                progress(run.length - run.start, len(series) - run.start)

        final_sweeps = spec.final_sweeps if smooth_all else 0
        run.particles.polish(run.length, final_sweeps)
        smoother = run.smoother()
        counted = smoother.regime_count() if final_sweeps else run.last_counts
        smoothed.append(run.smoothed(smoother, open_from, run.length))
        cloud, weights, nowcast = run.particles.cloud, run.particles.weights, {}
        regimes = cloud.regime_table(weights, run.length)
        if signal:
            cloud, weights, update = take_signal(spec, run.data, cloud, weights, signal, workers)
            nowcast = {
                "p_change": float(update.summary[P_CHANGE]),
                "p_new": float(update.summary[P_NEW]),
                "p_shift": run.watch.p_shift(cloud.paths, weights, run.length),
            }

    filtered, counts = run.filtered()
    rows = {name: np.concatenate([block[name] for block in smoothed]) for name in smoothed[0]}
    names = run.tracker.names(known_regimes, run.start)
    for table in (filtered, rows):
        table["regime"] = names[table["regime"]]
    return Advance(
        filtered=filtered,
        counts=counts,
        conditions=run.conditions,
        warm_end=run.data.warm_end,
        events=run.events,
        log_evidence=run.log_evidence,
        hindsight=Hindsight(
            regime_count=count_distribution(counted),
            smoothed=rows,
            sharing=smoother.sharing,
            forecast=forecast(spec, run.data, cloud, weights, signal),
            regimes=regimes,
            season=run.data.season[: run.length],
        ),
        nowcast=nowcast,
        concerns=health.concerns(spec, series.values, *run.vitals()),
        checkpoints=written,
    )


def _open_from(spec: Spec, length: int) -> int:
    """The first period whose smoothed row is not yet final."""
    return max((length // _BLOCK - 3) * _BLOCK, spec.lags)
