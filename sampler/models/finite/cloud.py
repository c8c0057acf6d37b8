"""What the finite models' clouds share: their memory, their moves' driver, and their reports."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

from sampler.inference.interface import Lineage, Move
from sampler.inference.smc import pick
from sampler.inference.workers import Workers
from sampler.kernels.future import Future
from sampler.kernels.lanes import aligned_zeros
from sampler.kernels.spells import Paths, empty_paths
from sampler.kernels.streams import new_stream, stream_key
from sampler.models.finite.futures import simulate
from sampler.models.finite.table import Draws
from sampler.preparation.data import Data
from sampler.series import Floats, Integers
from sampler.settings.keys import MAX_REGIMES
from sampler.settings.spec import Spec

SPARE_SPELLS = MAX_REGIMES + 1
"""Enough for any `structural-break` path."""
_TABLE_DRAWS = 2000

State = TypeVar("State", bound=NamedTuple)
"""Arrays with a row for each particle."""


class FiniteCloud(ABC, Generic[State]):
    def __init__(self, spec: Spec, data: Data, paths: Paths, state: State) -> None:
        self.spec, self.data, self.paths, self.state = spec, data, paths, state

    @abstractmethod
    def draw_regimes(self, picks: Integers, key: int) -> Floats: ...

    @abstractmethod
    def draw_rows(self, picks: Integers, key: int) -> Floats:
        """Transition probabilities, as `[pick, origin, regime]`."""

    @abstractmethod
    def _sweep(self, source: Self, lineage: Lineage, move: Move) -> bool:
        """Fill one lineage's slots. False if a path ran out of room."""

    def sibling(self, count: int) -> Self:
        other = copy.copy(self)
        other.paths = empty_paths(count, self.paths.starts.shape[1])
        other.state = self.state._make(
            aligned_zeros(count, *array.shape[1:], dtype=array.dtype) for array in self.state
        )
        return other

    def copy(self) -> Self:
        other = self.sibling(len(self.paths.spells))
        old: Any
        new: Any
        for old, new in zip((*self.paths, *self.state), (*other.paths, *other.state), strict=True):
            new[:] = old
        return other

    def move(self, source: Self, lineages: Sequence[Lineage], move: Move, workers: Workers) -> None:
        self._make_room(source.paths.starts.shape[1])
        # Sweeps leave their ancestors alone, so one that runs out of room can simply start again.
        while not all(workers.map(lambda lineage: self._sweep(source, lineage, move), lineages)):
            self._make_room(2 * self.paths.starts.shape[1])

    def draw_future(self, picks: Integers, period: int, key: int, future: Future) -> None:
        self._simulate(self._draw(picks, key), period, key, future)

    def regime_table(self, weights: Floats, length: int) -> list[dict[str, float]]:
        key = stream_key(self.spec.seed, length, "table")
        return self._tabulate(pick(weights, _TABLE_DRAWS, key), length, key)

    def traces(self) -> dict[str, Floats]:
        return {}

    def _draw(self, picks: Integers, key: int) -> Draws:
        parameters = self.draw_regimes(picks, stream_key(key, 0, "regimes"))
        regimes, spells = self.paths.regimes, self.paths.spells
        seen = np.zeros((len(spells), parameters.shape[1]), np.bool_)
        used = np.arange(regimes.shape[1]) < spells[:, None]
        seen[np.repeat(np.arange(len(spells)), spells), regimes[used]] = True
        rows = self.draw_rows(picks, stream_key(key, 0, "rows"))
        current = regimes[picks, spells[picks] - 1].astype(np.int64)
        return Draws(parameters, rows, seen[picks], current)

    def _simulate(self, draws: Draws, period: int, key: int, future: Future) -> None:
        ordered = self.spec.kind == "mchmm"
        simulate(draws, ordered, self.data.design.rows[period], key, new_stream(), future)

    @abstractmethod
    def _tabulate(self, picks: Integers, length: int, key: int) -> list[dict[str, float]]: ...

    def _leave_room(self) -> None:
        """For one more spell in every path."""
        if self.paths.spells.max() == (room := self.paths.starts.shape[1]):
            self._make_room(2 * room)

    def _make_room(self, spells: int) -> None:
        old = self.paths
        if spells > (room := old.starts.shape[1]):
            self.paths = empty_paths(len(old.spells), spells)
            self.paths.starts[:, :room], self.paths.regimes[:, :room] = old.starts, old.regimes
            self.paths.spells[:] = old.spells
