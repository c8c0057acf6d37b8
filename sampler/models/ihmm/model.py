"""The infinite model as a `Model`: it owns the memory, and the kernels do the work."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from threading import get_ident
from typing import Any, Self

import numpy as np

from sampler.errors import SpecError
from sampler.inference.interface import Arrays, Lineage, Model, Move
from sampler.inference.workers import Workers
from sampler.kernels.future import Future
from sampler.kernels.lanes import WIDTH, aligned_zeros, padded
from sampler.kernels.regression import PREDICTION_ROWS, pack_prior
from sampler.kernels.spells import Paths, pack_paths, unpack_paths
from sampler.kernels.streams import Stream, new_stream
from sampler.kernels.weights import Step, empty_step
from sampler.models.ihmm import draws, step, sweep
from sampler.models.ihmm.atoms import Atoms, empty_atoms
from sampler.models.ihmm.base_measure import WORK_MATRICES
from sampler.models.ihmm.particles import ERROR_DOF, BasePrior, Particles, Priors, empty_particles
from sampler.preparation.data import Data
from sampler.series import Floats, Integers
from sampler.settings.spec import Spec

MAX_SEEN_REGIMES = 200
TAIL_CHOICES = (3.0, 5.0, 7.0, 11.0, 19.0)
"""Odd degrees of freedom, whose multipliers are the quickest to draw."""
_FLOOR = 0.02
_SPARE_SPELLS = 32
_TRANSITION_PARAMETERS = ("concentration", "stickiness", "novelty")


def build(spec: Spec, data: Data) -> Model:
    prior = spec.prior
    mean, variance = np.array(prior.coef_mean), np.array(prior.coef_variance)
    # A Wishart needs as many degrees of freedom as dimensions.
    precision_dof = float(max(prior.precision_dof, spec.coefficients))
    settings = [getattr(prior, name) for name in _TRANSITION_PARAMETERS]
    priors = Priors(
        transitions=np.array(
            [each if isinstance(each, tuple) else (each, 0.0) for each in settings]
        ),
        error_dofs=np.array(TAIL_CHOICES if spec.learn_tails else [data.design.error_dof]),
        limit=spec.regimes or 0,
        learns_base=spec.kind == "ihmm",
        base=BasePrior(
            mean=mean,
            spread=precision_dof * variance,
            precision_dof=precision_dof,
            mean_variance=float(prior.mean_variance),
            scale_shape=float(prior.scale_shape),
            scale_rate=prior.scale_shape / prior.variance_scale,
            dof_mean=float(prior.variance_dof),
        ),
    )
    return Infinite(
        data, priors, pack_prior(mean, variance, prior.variance_dof, prior.variance_scale)
    )


@dataclass(frozen=True)
class Infinite:
    data: Data
    priors: Priors
    fixed_base: Floats

    def start(self, count: int, key: int) -> "InfiniteCloud":
        size = self.data.design.size
        state = empty_particles(count, size, WIDTH, _SPARE_SPELLS)
        state.base[:] = self.fixed_base
        work = np.zeros((WORK_MATRICES, size + 1, size + 1))
        step.start(state, self.priors, new_stream(), key, work)
        step.derive(state, size, self.data.design.first)
        return InfiniteCloud(self, state)

    def unpack(self, arrays: Arrays, length: int) -> "InfiniteCloud":
        seen, size = arrays["seen"], self.data.design.size
        state = empty_particles(len(seen), size, padded(int(seen.max()) + 2), 0)
        state = state._replace(paths=unpack_paths(arrays, _SPARE_SPELLS))
        state.seen[:], state.hyper[:] = seen, arrays["hyper"].T
        state.base[:] = arrays["base"].T if "base" in arrays else self.fixed_base
        state.shares[np.arange(state.shares.shape[1]) <= seen[:, None]] = arrays["shares"]
        frozen = arrays["frozen"].take(arrays["frozen_columns"], axis=1)
        for name, columns in (("frozen", frozen), ("recent", arrays["recent"])):
            particles, regimes = np.nonzero(arrays[f"has_{name}"])
            getattr(state, name)[particles, :, regimes] = columns.T
        step.derive(state, size, length)
        return InfiniteCloud(self, state)


class InfiniteCloud:
    def __init__(self, model: Infinite, state: Particles) -> None:
        self.model = model
        self.state = state
        self._spare_lanes = WIDTH
        self._work: dict[tuple[int, int], tuple[Stream, Floats, Floats, Floats]] = {}

    @property
    def paths(self) -> Paths:
        return self.state.paths

    @property
    def _room(self) -> tuple[int, int]:
        """How many regimes, with the slot for the unseen, and how many spells fit a particle."""
        return self.state.shares.shape[1], self.paths.starts.shape[1]

    def step(self, period: int, key: int, workers: Workers) -> Step:
        most = int(self.state.seen.max())
        self._make_room(most + 2, int(self.paths.spells.max()) + 1)
        design, count, (regimes, _) = self.model.data.design, len(self.state.seen), self._room
        out = empty_step(count, most + 1, design.size)

        def run(part: range) -> None:
            # Kept from step to step: making it would hold the GIL for a good part of one.
            if (part.start, regimes) not in self._work:
                work, solved = (
                    aligned_zeros(design.size + 2 + PREDICTION_ROWS, regimes),
                    design.size + 1,
                )
                self._work[part.start, regimes] = (
                    new_stream(),
                    work[:solved],
                    work[solved:-1],
                    work[-1],
                )
            place, limit = (period, key, part.start, part.stop), self.model.priors.limit
            step.step(self.state, design, limit, *place, *self._work[part.start, regimes], out)

        workers.map(run, workers.split(count))
        return out

    def sibling(self, count: int) -> Self:
        size = self.model.data.design.size
        return type(self)(self.model, empty_particles(count, size, *self._room))

    def move(self, source: Self, lineages: Sequence[Lineage], move: Move, workers: Workers) -> None:
        design, priors = self.model.data.design, self.model.priors
        periods = move.end - move.begin
        # Shares get lighter as a history fills with regimes. A finite model holds nothing fixed.
        floor = 0.0 if priors.limit else _FLOOR * min(max(math.sqrt(512 / move.end), 0.25), 1.0)
        work: dict[int, tuple[Stream, Atoms]] = {}

        def run(lineage: Lineage) -> int:
            if (thread := get_ident()) not in work:
                lanes = self._room[0] + self._spare_lanes
                work[thread] = new_stream(), empty_atoms(design.size, lanes, periods)
            return sweep.run_sweeps(
                source.state,
                lineage.ancestors,
                self.state,
                lineage.slots,
                design,
                priors,
                move.begin,
                move.freeze,
                move.end,
                move.sweeps,
                floor,
                move.key,
                *work[thread],
                np.empty(periods) if move.method == "beam" else None,
            )

        # Sweeps leave their ancestors alone, so one that runs out of room can simply start again.
        while True:
            self._make_room(*source._room)
            source._make_room(*self._room)
            outcomes = set(workers.map(run, lineages))
            if outcomes == {sweep.DONE}:
                return
            work.clear()
            regimes, spells = self._room
            self._spare_lanes *= 1 + (sweep.LANES in outcomes)
            self._make_room(
                regimes + (sweep.REGIMES in outcomes), spells + (sweep.SPELLS in outcomes)
            )

    def copy(self) -> Self:
        return type(self)(self.model, self._enlarged(*self._room))

    def draw_regimes(self, picks: Integers, key: int) -> Floats:
        shape = len(picks), int(self.state.seen[picks].max()), self.model.data.design.size + 1
        out = np.full(shape, np.nan)
        draws.draw_regimes(self.state, self.model.data.design, picks, key, new_stream(), out)
        return out

    def draw_future(self, picks: Integers, period: int, key: int, future: Future) -> None:
        design, limit = self.model.data.design, self.model.priors.limit
        urn = draws.empty_urn(design.size, self._room[0], len(future.regressors))
        draws.draw_future(self.state, picks, design, limit, period, key, new_stream(), urn, future)

    def regime_table(self, weights: Floats, length: int) -> list[dict[str, float]]:
        return []

    def traces(self) -> dict[str, Floats]:
        learned = np.flatnonzero(self.model.priors.transitions[:, 1])
        traces = {_TRANSITION_PARAMETERS[which]: self.state.hyper[:, which] for which in learned}
        if len(self.model.priors.error_dofs) > 1:
            traces["error_dof"] = self.state.hyper[:, ERROR_DOF]
        if self.model.priors.learns_base:
            traces["variance_dof"] = self.state.base[:, -1]
        return traces

    def pack(self) -> Arrays:
        """The statistics hold each period's drawn multiplier, so the paths cannot give them.

        Tables have a row for each quantity, as like numbers side by side compress better.
        """
        state = self.state
        arrays = pack_paths(state.paths)
        arrays["seen"], arrays["hyper"] = state.seen, state.hyper.T
        arrays["shares"] = state.shares[np.arange(self._room[0]) <= state.seen[:, None]]
        if self.model.priors.learns_base:
            arrays["base"] = state.base.T
        for name, statistics in (("frozen", state.frozen), ("recent", state.recent)):
            arrays[f"has_{name}"] = held = statistics[:, -1, : state.seen.max()] > 0
            particles, regimes = np.nonzero(held)
            arrays[name] = statistics[particles, :, regimes].T
        # Particles with a common ancestor share much of what is frozen.
        rows = np.ascontiguousarray(arrays["frozen"].T)
        as_bytes = rows.view(f"V{rows.itemsize * rows.shape[1]}")[:, 0]
        _, distinct, places = np.unique(as_bytes, return_index=True, return_inverse=True)
        arrays["frozen"], arrays["frozen_columns"] = rows[distinct].T, places.astype(np.int32)
        return arrays

    def _make_room(self, regimes: int, spells: int) -> None:
        has_regimes, has_spells = self._room
        if regimes > MAX_SEEN_REGIMES:
            raise SpecError(
                f"the model found some {MAX_SEEN_REGIMES} regimes, which is its limit: model "
                "growth(x) or diff(x) in place of a level, or lower model.prior.novelty"
            )
        if regimes > has_regimes or spells > has_spells:
            # Powers of two, so that a cloud and its sibling settle on the same room.
            spells = 1 << (spells - 1).bit_length() if spells > has_spells else has_spells
            self.state = self._enlarged(max(padded(regimes), has_regimes), spells)

    def _enlarged(self, regimes: int, spells: int) -> Particles:
        size = self.model.data.design.size
        larger = empty_particles(len(self.state.seen), size, regimes, spells)
        old: Any
        new: Any
        for old, new in zip(
            (*self.paths, *self.state[1:]), (*larger.paths, *larger[1:]), strict=True
        ):
            new[tuple(map(slice, old.shape))] = old
        return larger
