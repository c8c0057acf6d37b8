"""The particle filter, for any model: sequential Monte Carlo that resamples and moves.

A cloud of weighted particles stands for the posterior given the periods so far. Each new period
takes up to three stages:

1. Weigh. The model extends every particle by the period, and each weight is multiplied by how well
   its particle foresaw the value.
2. Resample. Particles are copied in proportion to their weights, which are then even again.
3. Move. Each copy takes MCMC sweeps, which leave the posterior as it is. So copies of one particle
   come to differ, and can change their minds about the past.

The last two run every `MOVE_EVERY` periods, and whenever the effective sample size (see
`kernels.weights`) falls to half the number of particles. A move usually redraws only about the
latest `WINDOW` periods, and earlier ones are frozen into their regimes' statistics. It redraws them
all each time the series has grown by a quarter, and when a shock to a short series takes the
effective size under a quarter. Chopin and Pelgrin (section 2.3) outline such a filter.

When and how far particles move depends on the period and the weights alone, so a pass that was
interrupted and resumed gives the same numbers as one that was not.
"""

import math
from dataclasses import dataclass

import numpy as np

from sampler.inference.interface import Cloud, Lineage, Move
from sampler.inference.retention import SPACING
from sampler.inference.workers import Workers
from sampler.kernels.streams import key_to_uniform, stream_key
from sampler.kernels.weights import ESS, Step, reweigh, systematic
from sampler.series import Floats, Integers

MOVE_EVERY = SPACING
"""A checkpoint then follows a move, and resuming from it does not pay for that move again."""
WINDOW = 256
"""A move redraws this many periods. With `_GROWTH`, that keeps the cost linear in the length."""
_GROWTH = 1.25
_SHORT_HISTORY = 1024
_MOST_SWEEPS = 10


@dataclass(frozen=True)
class Update:
    """One period's outcome. `summary` has the columns that `kernels.weights` names."""

    summary: Floats
    counts: Floats
    step: Step


def pick(weights: Floats, count: int, key: int) -> Integers:
    """An evenly weighted sample of the particles."""
    picks = np.empty(count, np.int64)
    systematic(weights, key_to_uniform(key), picks)
    return picks


def weigh(cloud: Cloud, weights: Floats, period: int, key: int, workers: Workers) -> Update:
    """Extend the particles by one period, and update their weights."""
    step = cloud.step(period, key, workers)
    summary, counts = np.zeros(ESS + 1), np.zeros(step.counts.shape[1])
    reweigh(step, weights, summary, counts)
    return Update(summary, counts, step)


class ParticleFilter:
    """Weighted particles, starting after `length` periods, at the first or just after a move."""

    def __init__(self, cloud: Cloud, seed: int, first: int, length: int, workers: Workers) -> None:
        self.cloud = cloud
        count = len(cloud.paths.spells)
        self.weights = np.full(count, 1 / count)
        self._seed, self._first, self._workers = seed, first, workers
        self._frozen_end = max(first, length - WINDOW)
        self._spare: Cloud | None = None

    def weigh(self, period: int) -> Update:
        key = stream_key(self._seed, period, "step")
        return weigh(self.cloud, self.weights, period, key, self._workers)

    def refresh(self, period: int, effective_size: float) -> None:
        """Resample and move, on schedule and when the effective size has halved."""
        count, end = len(self.weights), period + 1
        halvings = math.log2(count / effective_size)
        scheduled = end % MOVE_EVERY == 0
        if halvings < 1 and not scheduled:
            return
        due = scheduled and _generation(end) > _generation(end - MOVE_EVERY)
        whole = due or (halvings > 2 and end <= _SHORT_HISTORY)
        move = Move(
            begin=self._first if whole else self._frozen_end,
            freeze=max(self._first, end - WINDOW),
            end=end,
            # The fewer particles survive a shock, the longer their copies need to part.
            sweeps=min(max(int(2 * halvings) - 1, 1), _MOST_SWEEPS),
            key=stream_key(self._seed, period, "move"),
        )
        self._resample_and_move(move, stream_key(self._seed, period, "resample"))

    def polish(self, end: int, sweeps: int) -> None:
        """Sweep the whole history, so that early periods are not left with few distinct paths."""
        for done in range(0, sweeps, _MOST_SWEEPS):
            key = stream_key(self._seed, end, f"polish {done}")
            move = Move(self._first, self._first, end, min(sweeps - done, _MOST_SWEEPS), key)
            self._resample_and_move(move, key)

    def _resample_and_move(self, move: Move, key: int) -> None:
        count = len(self.weights)
        ancestors = pick(self.weights, count, key)
        lineages = [
            Lineage(np.arange(part.start, part.stop), ancestors[part.start : part.stop])
            for part in self._workers.taper(count)
        ]
        target = self._spare or self.cloud.sibling(count)
        target.move(self.cloud, lineages, move, self._workers)
        self.cloud, self._spare, self._frozen_end = target, self.cloud, move.freeze
        self.weights.fill(1 / count)


def _generation(length: int) -> int:
    return int(math.log(max(length, 1), _GROWTH))
