"""What the filter and the batch sampler need from a model.

A `Model` makes a `Cloud`, which holds all the particles, one in each slot. The cloud does the two
things that depend on the model. A step extends every particle by one period. A move gives every
particle some sweeps, each of which redraws its unknowns in turn, given the others and the data. The
filter alternates steps and moves, and the batch sampler repeats moves.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self

from numpy.typing import NDArray

from sampler.inference.workers import Workers
from sampler.kernels.future import Future
from sampler.kernels.spells import Paths
from sampler.kernels.weights import Step
from sampler.series import Floats, Integers
from sampler.settings.keys import Method

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Move:
    """`sweeps` MCMC sweeps that target the posterior given the periods before `end`.

    They need only redraw the path from `begin`, which is the first period or the previous move's
    `freeze`. A model may always redraw more. `key` starts the streams, with the slot as particle.
    """

    begin: int
    freeze: int
    end: int
    sweeps: int
    key: int
    method: Method = "blocked"


@dataclass(frozen=True)
class Lineage:
    """One thread's part of a move: it fills `slots`, in order, each from its ancestor."""

    slots: Integers
    ancestors: Integers


class Cloud(Protocol):
    """A model's particles, each with a path drawn from its posterior. All is in scaled units.

    Results may depend on the keys and the data alone: not on threads, nor on spare room.
    """

    @property
    def paths(self) -> Paths: ...

    def step(self, period: int, key: int, workers: Workers) -> Step:
        """Extend every particle by one period."""

    def sibling(self, count: int) -> Self:
        """A cloud whose slots a move can fill from this one."""

    def move(self, source: Self, lineages: Sequence[Lineage], move: Move, workers: Workers) -> None:
        """Fill slots with swept copies from `source`, whose other slots stay as they are.

        A chain passes the cloud as its own source, with each slot the ancestor of the next.
        """

    def copy(self) -> Self: ...

    def draw_regimes(self, picks: Integers, key: int) -> Floats:
        """Parameters as `[pick, regime, size + 1]`, for at least the regimes on each path."""

    def draw_future(self, picks: Integers, period: int, key: int, future: Future) -> None:
        """Continue the series from `period`, once for each pick."""

    def regime_table(self, weights: Floats, length: int) -> list[dict[str, float]]:
        """A row for each regime, in the series' own units, where labels have a meaning."""

    def traces(self) -> dict[str, Floats]:
        """Label-free numbers for each particle, on which chains are compared."""

    def pack(self) -> Arrays:
        """All that is needed to go on after a move."""


class Model(Protocol):
    """Makes clouds: from the prior, or from what `Cloud.pack` gave after `length` periods."""

    def start(self, count: int, key: int) -> Cloud: ...

    def unpack(self, arrays: Arrays, length: int) -> Cloud: ...
