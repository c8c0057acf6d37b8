"""Chopin and Pelgrin's model as a `Model`: particles of parameters, with states integrated out."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from sampler.errors import SpecError
from sampler.inference.hindsight import expand
from sampler.inference.interface import Arrays, Lineage, Model, Move
from sampler.inference.workers import Workers
from sampler.kernels.lanes import WIDTH, aligned_zeros, padded
from sampler.kernels.spells import Paths, empty_paths, pack_paths, unpack_paths
from sampler.kernels.streams import new_stream, stream_key
from sampler.kernels.weights import Step, empty_step
from sampler.models.finite.cloud import SPARE_SPELLS, FiniteCloud
from sampler.models.finite.prior import fixed_base
from sampler.models.finite.table import by_overlap, positive_odds, regime_rows
from sampler.models.finite.trellis import Trellis, empty_trellis
from sampler.models.mchmm import repulsion, step, sweep
from sampler.models.mchmm.pairs import Particles, regimes_of_pairs
from sampler.models.mchmm.repulsion import Prior
from sampler.preparation.data import Data
from sampler.series import Floats, Integers
from sampler.settings.spec import Spec

MAX_REGIMES = 12
"""The recursion's cost grows with the fourth power of the regimes."""
_PRIOR_DRAWS = 2000
_MATCHED_PERIODS = 128


class ParameterCloud(FiniteCloud[Particles]):
    """States are integrated out from the `anchor` on, which is where the last move began."""

    def __init__(self, model: "Mchmm", paths: Paths, state: Particles, anchor: int) -> None:
        super().__init__(model.spec, model.data, paths, state)
        self.model, self.anchor = model, anchor

    def step(self, period: int, key: int, workers: Workers) -> Step:
        state, design, count = self.state, self.data.design, len(self.paths.spells)
        out = empty_step(count, self.model.regimes, design.size)

        def run(part: range) -> range:
            place = self.anchor, period, key, part.start, part.stop
            scratch = aligned_zeros(step.SCRATCH_ROWS, state.filtered.shape[1])
            work = self._trellis(period - self.anchor)
            reached = step.step(self.paths, state, design, *place, work, scratch, out)
            return range(reached, part.stop)

        self._leave_room()
        parts = workers.split(count)
        while parts := [rest for rest in workers.map(run, parts) if rest]:
            self._make_room(2 * self.paths.starts.shape[1])
        return out

    def move(self, source: Self, lineages: Sequence[Lineage], move: Move, workers: Workers) -> None:
        super().move(source, lineages, move, workers)
        self.anchor = move.begin

    def draw_regimes(self, picks: Integers, key: int) -> Floats:
        return self.state.parameters[picks]

    def draw_rows(self, picks: Integers, key: int) -> Floats:
        return self.state.rows[picks]

    def traces(self) -> dict[str, Floats]:
        return {"usable_regimes": self.state.usable.astype(np.float64)}

    def pack(self) -> Arrays:
        arrays = pack_paths(self.paths) | self.state._asdict()
        arrays["frozen"] = self.state.frozen[..., : self.model.regimes]
        return arrays | {"anchor": np.array(self.anchor)}

    def _sweep(self, source: Self, lineage: Lineage, move: Move) -> bool:
        design, work = self.data.design, self._trellis(move.end - move.begin)
        return sweep.run_sweeps(
            *(source.paths, source.state, lineage.ancestors, self.paths, self.state, lineage.slots),
            *(self.model.prior, design, (source.anchor, move.begin, move.end)),
            *(move.sweeps, move.key, work),
            sweep.empty_scratch(work, self.model.regimes, design.size),
        )

    def _tabulate(self, picks: Integers, length: int, key: int) -> list[dict[str, float]]:
        periods = np.linspace(self.spec.lags, length - 1, _MATCHED_PERIODS).round().astype(np.int64)
        visited = np.empty((len(periods), len(picks)), np.int16)
        expand(self.paths, picks, periods, visited)
        draws, odds = self._draw(picks, key), self.model.prior_slope_odds().tolist()
        return regime_rows(draws, by_overlap(draws, visited), self.data, length, odds)

    def _trellis(self, periods: int) -> Trellis:
        return empty_trellis(self.data.design.size, self.model.regime_of, periods)


class Mchmm:
    def __init__(self, spec: Spec, data: Data, base: Floats) -> None:
        self.spec, self.data, self.regimes = spec, data, spec.regimes or 1
        if self.regimes > MAX_REGIMES:
            raise SpecError(
                f'model.regimes is {self.regimes}, but kind = "mchmm" takes at most {MAX_REGIMES}: '
                'lower it, or use kind = "ihmm", which needs no bound'
            )
        strength, power = float(spec.prior.repulsion), float(spec.prior.repulsion_power)
        self.prior = Prior(base, _warm_moments(data), strength, power)
        self.regime_of = regimes_of_pairs(self.regimes)

    def start(self, count: int, key: int) -> ParameterCloud:
        state = self._empty(count)
        factors = aligned_zeros(len(self.prior.base), WIDTH)
        work = factors, np.zeros((self.regimes, self.regimes)), np.zeros(self.regimes)
        if not repulsion.start(state, self.prior, key, new_stream(), *work):
            raise SpecError(
                f"the prior almost never gives {self.regimes} regimes as far apart as "
                f"model.prior.repulsion = {self.prior.repulsion:g} asks: lower that or "
                "model.regimes, or raise model.prior.coef_variance"
            )
        return ParameterCloud(self, empty_paths(count, SPARE_SPELLS), state, self.spec.lags)

    def unpack(self, arrays: Arrays, length: int) -> ParameterCloud:
        state = self._empty(len(arrays["spells"]))
        for name, array in state._asdict().items():
            array[..., : arrays[name].shape[-1]] = arrays[name]
        paths = unpack_paths(arrays, SPARE_SPELLS)
        return ParameterCloud(self, paths, state, int(arrays["anchor"]))

    def prior_slope_odds(self) -> Floats:
        """The prior odds that each slope is positive: even, if the prior is centred on zero."""
        spec = self.spec
        if not any(spec.prior.coef_mean[1 + spec.lags :]):
            return np.ones(spec.regressors)
        drawn = self.start(_PRIOR_DRAWS, stream_key(spec.seed, 0, "odds")).state.parameters
        return positive_odds(drawn[..., 1 + spec.lags : -1].reshape(-1, spec.regressors))

    def _empty(self, count: int) -> Particles:
        regimes = self.regimes
        return Particles(
            usable=np.zeros(count, np.int32),
            parameters=np.zeros((count, regimes, self.data.design.size + 1)),
            rows=np.zeros((count, regimes, regimes)),
            filtered=np.zeros((count, len(self.regime_of))),
            frozen=aligned_zeros(count, len(self.prior.base), padded(regimes)),
            pair=np.zeros(count, np.int32),
        )


def _warm_moments(data: Data) -> Floats:
    """E[xx'] over the warm-up's values. A missing lag counts as their mean: fills come later."""
    design, values = data.design, data.values[: data.warm_end]
    periods = np.flatnonzero(design.precision[: data.warm_end])
    rows = design.rows[periods, : design.size]
    lagged = values[periods[:, None] - np.arange(1, design.first + 1)]
    rows[:, 1 : 1 + design.first] = np.nan_to_num(lagged, nan=float(np.nanmean(values)))
    moments: Floats = np.einsum("pi,pj->ij", rows, rows) / len(rows)
    return moments


def build(spec: Spec, data: Data) -> Model:
    return Mchmm(spec, data, fixed_base(spec.prior))
