"""`estimate`: Markov chain Monte Carlo (MCMC) on a whole series at once.

A sweep redraws each unknown in turn, given the others and the data. Repeated, it makes a chain
whose draws come to follow the posterior, wherever it began. This is how Jochmann (2010, appendix)
and Song (2012, section 4.1) estimate their models, and the sweep is the one that moves the filter's
particles. The first `burn` sweeps still remember the start, and are dropped. Neighbouring draws are
alike, so one in `thin` is kept. Several chains run, so that `convergence` can compare them.

The kept draws form a cloud, chain after chain, in which each slot descends from the one before it.
So they are smoothed and forecast exactly as evenly weighted particles are.
"""

from dataclasses import replace

import numpy as np

from sampler.batch.convergence import diagnose, has_converged
from sampler.errors import SpecError
from sampler.inference.forecasting import forecast, take_signal
from sampler.inference.interface import Cloud, Lineage, Move
from sampler.inference.smc import ParticleFilter, pick
from sampler.inference.smoothing import Smoother, count_distribution
from sampler.inference.workers import Workers
from sampler.kernels.parameters import PERSISTENCE, VOLATILITY
from sampler.kernels.streams import stream_key
from sampler.kernels.weights import ESS
from sampler.models.catalog import build_model
from sampler.online.filtering import Progress
from sampler.online.monitoring import Pass
from sampler.preparation.data import Data
from sampler.results import Hindsight, Posterior
from sampler.series import Floats, Integers, Series, Signal
from sampler.settings.keys import INFINITE_KINDS, Method
from sampler.settings.spec import Spec

MAX_DRAWS = 20_000
"""More draws than this are thinned further, to bound the memory."""
_DRAW_ENTRIES = 1_000_000
_PERIODS_PER_ROUND = 1_000_000
_MIX_FREELY = (*INFINITE_KINDS, "ar")
_SCOUTS = 100


def estimate(
    spec: Spec,
    series: Series,
    method: Method,
    *,
    sweeps: int,
    burn: int,
    thin: int,
    chains: int = 4,
    signal: Signal | None = None,
    threads: int = 1,
    progress: Progress | None = None,
) -> Posterior:
    """Sample the posterior given the whole series. `sweeps` and `burn` count all chains'."""
    if method == "beam" and spec.kind not in INFINITE_KINDS:
        raise SpecError(f'the beam sampler is for infinite models: use "blocked" for {spec.kind}')
    burn_each, kept_each = burn // chains, (sweeps - burn) // chains
    if kept_each < thin:
        raise SpecError(
            f"{sweeps} sweeps leave nothing to keep after a burn-in of {burn}, with {chains} "
            f"chains thinned by {thin}: raise the sweeps to at least {burn + chains * thin}"
        )
    most = max(min(MAX_DRAWS, _DRAW_ENTRIES // (spec.coefficients + 1) ** 2), 200 * chains)
    thin = max(thin, -(-kept_each * chains // most))

    with Workers(threads) as workers:
        data = _filled_data(spec, series, workers)
        run = _Chains(spec, data, method, chains, workers, sweeps, progress)
        cloud = run.sample(run.burn_in(burn_each), kept_each // thin, thin)
        count = len(cloud.paths.spells)
        weights = np.full(count, 1 / count)
        key = stream_key(spec.seed, data.length, "smooth")
        smoother = Smoother(cloud, weights, data, data.length, key)
        path = smoother.representative_path()
        smoothed = smoother.rows(
            spec.lags, data.length, path, spec.least_spell, ends_on_track=False
        )
        smoothed["regime"] = _by_appearance(smoothed["regime"])
        regimes = cloud.regime_table(weights, data.length)
        traces = {"regimes": smoother.seen.astype(np.float64)} | _traces(cloud, data, key)
        if signal:
            cloud, weights, _ = take_signal(spec, data, cloud, weights, signal, workers)

    diagnostics = {name: diagnose(trace.reshape(chains, -1).T) for name, trace in traces.items()}
    hindsight = Hindsight(
        regime_count=count_distribution(smoother.regime_count()),
        smoothed=smoothed,
        sharing=smoother.sharing,
        forecast=forecast(spec, data, cloud, weights, signal),
        regimes=regimes,
        season=data.season[: data.length],
    )
    return Posterior(hindsight, diagnostics, has_converged(diagnostics), count)


class _Chains:
    """Runs the chains in rounds, so that progress shows and an interruption is prompt."""

    def __init__(
        self,
        spec: Spec,
        data: Data,
        method: Method,
        chains: int,
        workers: Workers,
        sweeps: int,
        progress: Progress | None,
    ) -> None:
        self._spec, self._data, self._chains, self._workers = spec, data, chains, workers
        self._move = Move(spec.lags, spec.lags, data.length, 1, 0, method)
        self._round = max(_PERIODS_PER_ROUND // (data.length * chains), 1)
        self._starts = np.arange(chains)[:, None]
        self._done, self._sweeps, self._progress = 0, sweeps, progress

    def burn_in(self, sweeps: int) -> Cloud:
        cloud = self._from_prior() if self._spec.kind in _MIX_FREELY else self._from_filters()
        for done in range(0, sweeps, self._round):
            source, cloud = cloud, cloud.sibling(self._chains)
            self._run(source, self._starts, cloud, self._starts, min(self._round, sweeps - done))
        return cloud

    def sample(self, start: Cloud, draws: int, thin: int) -> Cloud:
        slots = np.arange(self._chains * draws).reshape(self._chains, draws)
        cloud = start.sibling(slots.size)
        self._run(start, self._starts, cloud, slots[:, :1], thin)
        step = max(self._round // thin, 1)
        for draw in range(1, draws, step):
            part = slots[:, draw : draw + step]
            self._run(cloud, part - 1, cloud, part, thin)
        return cloud

    def _from_prior(self) -> Cloud:
        """Start each chain with a path of its own, drawn period by period."""
        spec, seed = self._spec, self._spec.seed
        cloud = build_model(spec, self._data).start(self._chains, stream_key(seed, 0, "start"))
        for period in range(spec.lags, self._data.length):
            cloud.step(period, stream_key(seed, period, "step"), self._workers)
        return cloud

    def _from_filters(self) -> Cloud:
        """Start each chain from a small filter of its own, as it seldom leaves its first mode."""
        model, first = build_model(self._spec, self._data), self._spec.lags
        cloud = model.start(self._chains, 0)
        for chain in range(self._chains):
            key = stream_key(self._spec.seed, chain, "start")
            run = ParticleFilter(model.start(_SCOUTS, key), key, first, first, self._workers)
            for period in range(first, self._data.length):
                run.refresh(period, run.weigh(period).summary[ESS])
                if self._progress:
                    self._progress(0, self._sweeps)
            lineage = Lineage(np.array([chain]), pick(run.weights, 1, key))
            cloud.move(run.cloud, [lineage], replace(self._move, key=key), self._workers)
        return cloud

    def _run(
        self, source: Cloud, ancestors: Integers, target: Cloud, slots: Integers, sweeps: int
    ) -> None:
        """`ancestors` and `slots` have a row for each chain."""
        threads = min(self._workers.threads, self._chains)
        lineages = [
            Lineage(slots[first::threads].ravel(), ancestors[first::threads].ravel())
            for first in range(threads)
        ]
        move = replace(
            self._move, sweeps=sweeps, key=stream_key(self._spec.seed, self._done, "chain")
        )
        target.move(source, lineages, move, self._workers)
        self._done += slots.size * sweeps
        if self._progress:
            self._progress(self._done, self._sweeps)


def _filled_data(spec: Spec, series: Series, workers: Workers) -> Data:
    """Missing lags take the filter's forecasts, so that both methods fit the same model."""
    gaps = np.flatnonzero(np.isnan(series.values))
    if not spec.lags or not len(gaps):
        return Data(spec, series)
    run = Pass(spec, series, workers)
    while run.length <= gaps[-1]:
        run.take_period()
    return run.data


def _by_appearance(labels: Integers) -> Integers:
    _, firsts, compact = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[compact] + 1


def _traces(cloud: Cloud, data: Data, key: int) -> dict[str, Floats]:
    paths = cloud.paths
    each = np.arange(len(paths.spells))
    drawn = cloud.draw_regimes(each, key)[each, paths.regimes[each, paths.spells - 1]]
    last = data.describe(drawn, data.length - 1)
    traces = {"changes": paths.spells - 1.0, "last_volatility": last[VOLATILITY]}
    if data.design.first:
        traces["last_persistence"] = last[PERSISTENCE]
    return traces | cloud.traces()
