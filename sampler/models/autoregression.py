"""`ar`: one regime, as a baseline that never changes (Song 2012, section 5.1).

The model is the regression of `kernels.regression` alone. With normal errors its posterior has a
closed form, so one particle gives it without Monte Carlo error. Student errors add an unknown
multiplier to each period, and those need particles.

With a `window`, the posterior is worked out again from the latest periods after every step. Under
Student errors that is approximate: the multipliers were drawn when the dropped value still counted,
and a few sweeps only wear its influence down.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sampler.inference.interface import Arrays, Lineage, Model, Move
from sampler.inference.workers import Workers
from sampler.kernels.future import Future
from sampler.kernels.spells import empty_paths
from sampler.kernels.streams import stream_key
from sampler.kernels.weights import Step
from sampler.models.collapsed.chain import dirichlet_chain
from sampler.models.collapsed.model import Collapsed, CollapsedCloud
from sampler.models.finite.prior import fixed_base
from sampler.preparation.data import Data
from sampler.series import Floats, Integers
from sampler.settings.spec import Spec

# Under Student errors, each sweep removes most of what is left of a dropped value's influence.
# That influence is greater in a short window, where sweeps are also cheaper.
_LEAST_SWEEPS, _SWEPT_PERIODS = 4, 100


class RollingCloud(CollapsedCloud):
    """Its posterior uses the last `window` periods alone."""

    def step(self, period: int, key: int, workers: Workers) -> Step:
        out = super().step(period, key, workers)
        periods = period + 1 - self._window_start(period + 1)
        if periods == period + 1 - self.spec.lags:
            return out
        each = np.arange(len(self.paths.spells))
        parts = [each[part.start : part.stop] for part in workers.split(len(each))]
        sweeps = max(_LEAST_SWEEPS, _SWEPT_PERIODS // periods) if self.data.design.error_dof else 1
        move = Move(0, 0, period + 1, sweeps, stream_key(key, period, "forget"))
        self.move(self, [Lineage(part, part) for part in parts], move, workers)
        return out._replace(
            parameters=self.draw_regimes(each, stream_key(key, period, "draw"))[:, 0]
        )

    def _sweep(self, source: Self, lineage: Lineage, move: Move) -> bool:
        start = self._window_start(move.end)
        return super()._sweep(source, lineage, replace(move, begin=start, freeze=start))

    def _window_start(self, end: int) -> int:
        return max(end - (self.spec.window or end), self.spec.lags)


class ExactCloud:
    """With normal errors all particles are alike, so `one` stands for them, and never moves."""

    def __init__(self, one: CollapsedCloud, count: int) -> None:
        self._one = one
        self.paths = empty_paths(count, 1)
        self.paths.starts[:], self.paths.spells[:] = one.spec.lags, 1

    def step(self, period: int, key: int, workers: Workers) -> Step:
        count, out = len(self.paths.spells), self._one.step(period, key, workers)
        drawn = self.draw_regimes(np.arange(count), stream_key(key, period, "draw"))
        return Step(out.table.repeat(count, axis=0), out.counts.repeat(count, axis=0), drawn[:, 0])

    def sibling(self, count: int) -> Self:
        return type(self)(self._one, count)

    def move(self, source: Self, lineages: Sequence[Lineage], move: Move, workers: Workers) -> None:
        self._one = source._one.copy()

    def copy(self) -> Self:
        other = copy.copy(self)
        other._one = self._one.copy()
        return other

    def draw_regimes(self, picks: Integers, key: int) -> Floats:
        return self._one.draw_regimes(np.zeros_like(picks), key)

    def draw_future(self, picks: Integers, period: int, key: int, future: Future) -> None:
        self._one.draw_future(np.zeros_like(picks), period, key, future)

    def regime_table(self, weights: Floats, length: int) -> list[dict[str, float]]:
        return self._one.regime_table(np.ones(1), length)

    def traces(self) -> dict[str, Floats]:
        return {}

    def pack(self) -> Arrays:
        return self._one.pack()


@dataclass(frozen=True)
class Exact:
    model: Collapsed

    def start(self, count: int, key: int) -> ExactCloud:
        return ExactCloud(self.model.start(1, key), count)

    def unpack(self, arrays: Arrays, length: int) -> ExactCloud:
        return ExactCloud(self.model.unpack(arrays, length), self.model.spec.particles)


def build(spec: Spec, data: Data) -> Model:
    cloud = RollingCloud if spec.window else CollapsedCloud
    model = Collapsed(spec, data, dirichlet_chain([fixed_base(spec.prior)]), cloud)
    return model if spec.errors == "student" else Exact(model)
