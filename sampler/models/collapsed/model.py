"""Particles that hold a path, with the transition rows and the regressions integrated out."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sampler.inference.interface import Arrays, Lineage, Move
from sampler.inference.workers import Workers
from sampler.kernels.future import Future
from sampler.kernels.lanes import WIDTH, aligned_zeros, padded
from sampler.kernels.regression import PREDICTION_ROWS
from sampler.kernels.spells import Paths, empty_paths, pack_paths, unpack_paths
from sampler.kernels.streams import new_stream, stream_key
from sampler.kernels.weights import Step, empty_step
from sampler.models.collapsed import step
from sampler.models.collapsed.chain import SCALE_SHAPE, Chain, Particles
from sampler.models.collapsed.relocation import empty_splits
from sampler.models.collapsed.step import Scratch
from sampler.models.collapsed.sweep import run_sweeps
from sampler.models.finite.cloud import SPARE_SPELLS, FiniteCloud
from sampler.models.finite.futures import exact_means
from sampler.models.finite.table import by_level, regime_rows
from sampler.models.finite.trellis import empty_trellis
from sampler.preparation.data import Data
from sampler.series import Floats, Integers
from sampler.settings.spec import Spec


class CollapsedCloud(FiniteCloud[Particles]):
    def __init__(self, model: "Collapsed", paths: Paths, state: Particles) -> None:
        super().__init__(model.spec, model.data, paths, state)
        self.chain = model.chain

    def step(self, period: int, key: int, workers: Workers) -> Step:
        self._leave_room()
        design, count = self.data.design, len(self.paths.spells)
        out = empty_step(count, self.chain.regimes, design.size)

        def run(part: range) -> None:
            place = period, key, part.start, part.stop
            step.step(self.paths, self.state, self.chain, design, *place, self._scratch(), out)

        workers.map(run, workers.split(count))
        return out

    def draw_regimes(self, picks: Integers, key: int) -> Floats:
        out = np.empty((len(picks), self.chain.regimes, self.data.design.size + 1))
        step.sample_regimes(self.state.factors, self.chain, picks, key, new_stream(), out)
        return out

    def draw_rows(self, picks: Integers, key: int) -> Floats:
        out = np.empty((len(picks), self.chain.regimes, self.chain.regimes))
        step.sample_rows(self.state.counts, self.chain, picks, key, self._scratch(), out)
        return out

    def draw_future(self, picks: Integers, period: int, key: int, future: Future) -> None:
        draws, design = self._draw(picks, key), self.data.design
        self._simulate(draws, period, key, future)
        if future.noise < 0:
            step.describe_first_step(
                *(self.paths, self.state, self.chain, design.rows[period], design.size, picks),
                *(stream_key(key, 0, "first"), self._scratch(), future),
            )
        if design.size == 1:
            # With an intercept alone, the second entry of a factor is its posterior mean.
            levels = self.state.factors[picks, 1, : self.chain.regimes]
            exact_means(draws, levels, future)

    def pack(self) -> Arrays:
        regimes = self.chain.regimes
        arrays = pack_paths(self.paths) | {"factors": self.state.factors[..., :regimes]}
        if self.state.frozen.any():
            arrays["frozen"] = self.state.frozen[..., :regimes]
        return arrays

    def _sweep(self, source: Self, lineage: Lineage, move: Move) -> bool:
        design, regimes = self.data.design, self.chain.regimes
        periods = move.end - move.begin
        return run_sweeps(
            *(source.paths, source.state, lineage.ancestors, self.paths, self.state, lineage.slots),
            *(self.chain, design, (move.begin, move.freeze, move.end), move.sweeps, move.key),
            empty_trellis(design.size, np.arange(regimes, dtype=np.int32), periods),
            empty_splits(design, self.chain, periods),
            aligned_zeros(regimes, design.size + 1),
            aligned_zeros(*self.chain.bases.shape),
        )

    def _tabulate(self, picks: Integers, length: int, key: int) -> list[dict[str, float]]:
        draws = self._draw(picks, key)
        labels = np.indices(draws.seen.shape)[1]
        if not self.chain.left_to_right:
            labels = by_level(draws, self.data, length)
        return regime_rows(draws, labels, self.data, length)

    def _scratch(self) -> Scratch:
        lanes = padded(self.chain.regimes)
        work = aligned_zeros(self.data.design.size + 1, WIDTH)
        return new_stream(), work, aligned_zeros(PREDICTION_ROWS, lanes), aligned_zeros(lanes)


@dataclass(frozen=True)
class Collapsed:
    spec: Spec
    data: Data
    chain: Chain
    cloud: type[CollapsedCloud] = CollapsedCloud

    def start(self, count: int, key: int) -> CollapsedCloud:
        chain, state = self.chain, self._empty(count)
        priors = np.tile(chain.bases, (count, 1, 1))
        if chain.scale_rate > 0:
            halves = np.random.default_rng(key).standard_gamma(SCALE_SHAPE, priors[:, 0].shape)
            priors[:, -2] += 2 * halves / chain.scale_rate
        step.start(state, chain, priors, self.data.design.size)
        return self.cloud(self, empty_paths(count, SPARE_SPELLS), state)

    def unpack(self, arrays: Arrays, length: int) -> CollapsedCloud:
        paths, state = unpack_paths(arrays, SPARE_SPELLS), self._empty(len(arrays["spells"]))
        state.factors[:] = 1.0  # The padding only has to be finite.
        state.factors[..., : self.chain.regimes] = arrays["factors"]
        state.frozen[..., : self.chain.regimes] = arrays.get("frozen", 0.0)
        step.recount(paths, length, state.counts)
        return self.cloud(self, paths, state)

    def _empty(self, count: int) -> Particles:
        regimes, shape = self.chain.regimes, (count, *self.chain.bases.shape)
        counts = np.zeros((count, regimes + 1, regimes))
        return Particles(counts, aligned_zeros(*shape), aligned_zeros(*shape))
