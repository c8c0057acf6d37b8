"""Runs the models on a paper's data, by the same functions as `analyze` and `compare`."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from benchmarks.papers.data import Releases
from sampler.batch.mcmc import estimate
from sampler.online.filtering import advance
from sampler.series import Signal
from sampler.settings.keys import Method
from service.inputs.assembly import ModelInputs, build_inputs
from service.settings import Monitor
from service.studies.analysis import Analysis, from_filter, from_mcmc
from service.studies.compare import Comparison, Entry, Lineup, compare_models
from service.timing.periods import parse_label

_SHORT_PARTICLES = 0.1
_SHORT_SWEEPS = 0.05


@dataclass(frozen=True)
class Dataset:
    """A monitor's keys, such as `target` and `start`, with a paper's preset and its inputs."""

    preset: str
    releases: Releases
    keys: dict[str, Any]

    def varied(self, **keys: Any) -> "Dataset":
        return replace(self, keys=self.keys | keys)

    def monitor(self, **model: Any) -> Monitor:
        # The releases are already at hand, so these addresses are never opened.
        inputs = {name: f"file:{name}" for name in self.releases}
        return Monitor(
            name="paper", inputs=inputs, model={"preset": self.preset} | model, **self.keys
        )

    def inputs(self, **model: Any) -> ModelInputs:
        return build_inputs(self.monitor(**model), self.releases)


@dataclass(frozen=True)
class Study:
    """The short form runs a fixed share of the particles and sweeps that it is asked for."""

    short: bool
    seed: int
    threads: int

    def filter(self, dataset: Dataset, particles: int, **model: Any) -> Analysis:
        return self.filter_for_signals(dataset, particles, **model)[0]

    def filter_for_signals(
        self, dataset: Dataset, particles: int, **model: Any
    ) -> tuple[Analysis, Callable[[Signal], Analysis]]:
        """The analysis, and a function that takes a signal from its last checkpoint on."""
        model |= self._keys(particles)
        monitor, inputs = dataset.monitor(**model), dataset.inputs(**model)
        run = partial(advance, inputs.spec, inputs.series, threads=self.threads)
        result = run(smooth_all=True)

        def with_signal(signal: Signal) -> Analysis:
            resumed = run(result.checkpoints[-1], signal=signal, keep_checkpoints=False)
            return from_filter(monitor, inputs, resumed)

        return from_filter(monitor, inputs, result), with_signal

    def sample(
        self, dataset: Dataset, sweeps: int, method: Method = "blocked", **model: Any
    ) -> Analysis:
        """The burn-in is Jochmann's share of the sweeps."""
        sweeps = round(sweeps * _SHORT_SWEEPS) if self.short else sweeps
        inputs = dataset.inputs(seed=self.seed, **model)
        lengths = {"sweeps": sweeps, "burn": sweeps // 11, "thin": 1}
        posterior = estimate(inputs.spec, inputs.series, method, threads=self.threads, **lengths)
        if not posterior.converged:
            print(
                f"The {method} chains have not converged with {model or 'the preset'}.",
                file=sys.stderr,
            )
        return from_mcmc(dataset.monitor(**model), inputs, method, posterior)

    def compare(
        self,
        dataset: Dataset,
        particles: int,
        last: int,
        entries: Sequence[Entry] = (),
        **model: Any,
    ) -> Comparison:
        """These entries, or without any the line-up of `regimon compare`."""
        monitor = dataset.monitor(**model | self._keys(particles))
        lineup = Lineup(list(entries), entries[0], {}) if entries else None
        return compare_models(monitor, dataset.releases, last, lineup=lineup, threads=self.threads)

    def _keys(self, particles: int) -> dict[str, int]:
        share = _SHORT_PARTICLES if self.short else 1
        return {"particles": round(particles * share), "seed": self.seed}


def by_period(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """An analysis' rows under their periods' labels, with a `date` to plot them at."""
    table = pd.DataFrame(rows).set_index("period").astype(float)
    return table.assign(date=[parse_label(period)[0] for period in table.index])


def mean_regimes(analysis: Analysis) -> float:
    return float(sum(int(count) * share for count, share in analysis["regime_count"].items()))
