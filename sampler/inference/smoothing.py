"""Smoothed results: what a weighted sample of paths says about each past period.

A filtered figure for period t uses the values up to t, and a smoothed one uses all so far. Each
particle carries a whole path drawn given all those values, so smoothing takes no pass of its own:
it counts over the paths, by the kernels in `hindsight`. A period's bands come from drawing each
particle's parameters, and reading those of the regime that its path is in then.

Only the `regime` column needs labels that particles have in common. It takes them from one path,
the track. Some particles each name their regimes after the labels that those overlap most, and then
vote on every period. `lasting` turns the votes into one path.
"""

from functools import cached_property

import numpy as np

from sampler.inference import hindsight
from sampler.inference.hindsight import ARRIVALS, BREAKS, BUCKET, SWITCHES
from sampler.inference.interface import Cloud
from sampler.inference.lasting import lasting_path
from sampler.inference.smc import pick
from sampler.kernels.spells import Counts, Labels
from sampler.preparation.data import Data
from sampler.results import BANDS, Sharing, Table, parameter_names
from sampler.series import Floats, Integers

_GRID = 120
_VOTERS = 64
_BAND_PICKS = 4000


class Smoother:
    """Reads a cloud that has seen `length` periods."""

    def __init__(self, cloud: Cloud, weights: Floats, data: Data, length: int, key: int) -> None:
        self._cloud, self._weights, self._data = cloud, weights, data
        self._length, self._key = length, key
        paths = cloud.paths
        self._changes, self.seen = np.zeros((3, length)), np.empty(len(weights), np.int32)
        visits = np.empty(int(paths.regimes.max()) + 1, np.int32)
        hindsight.count_changes(paths, weights, visits, self._changes, self.seen)

    def rows(
        self, begin: int, end: int, track: Counts, least_spell: int, ends_on_track: bool = True
    ) -> Table:
        """The smoothed table from `begin` up to `end`, with `regime` as the track's labels.

        Its spells last `least_spell` periods. With `ends_on_track`, the last is in the track's last
        regime, so that the present has one id.
        """
        breaks, switches = np.minimum(self._changes[[BREAKS, SWITCHES], begin:end], 1.0)
        return {
            "index": np.arange(begin, end),
            "p_change": np.minimum(breaks + switches, 1.0),
            "p_break": breaks,
            "p_switch": switches,
            "expected_regimes": np.cumsum(self._changes[ARRIVALS])[begin:end],
            "regime": self._voted(begin, track, least_spell, ends_on_track)[: end - begin],
            **self._bands(begin, end),
        }

    def regime_count(self) -> Floats:
        return np.asarray(np.bincount(self.seen, self._weights), np.float64)

    @cached_property
    def sharing(self) -> Sharing:
        first = self._data.design.first
        points = min(_GRID, self._length - first)
        grid = np.linspace(first, self._length - 1, points).round().astype(np.int64)
        shared = np.empty((points, points))
        hindsight.count_shared(self._regimes(self._pick(len(self._weights)), grid), shared)
        return Sharing(grid, shared)

    def representative_path(self) -> Counts:
        """Of some drawn paths, the one that is nearest to the probabilities of sharing a regime."""
        picks, first = self._pick(4 * _VOTERS), self._data.design.first
        candidates = self._regimes(picks, self.sharing.index).T
        distances = [
            np.abs((one == one[:, None]) - self.sharing.probability).sum() for one in candidates
        ]
        path = np.zeros(self._length, np.int32)
        best = picks[[np.argmin(distances)]]
        path[first:] = self._regimes(best, np.arange(first, self._length))[:, 0]
        return path

    def _pick(self, most: int) -> Integers:
        return pick(self._weights, min(most, len(self._weights)), self._key)

    def _regimes(self, picks: Integers, periods: Integers) -> Labels:
        regimes = np.empty((len(periods), len(picks)), np.int16)
        hindsight.expand(self._cloud.paths, picks, periods, regimes)
        return regimes

    def _voted(self, begin: int, track: Counts, least_spell: int, ends_on_track: bool) -> Integers:
        regimes = self._regimes(self._pick(_VOTERS), np.arange(begin, self._length)).T.copy()
        labels, compact = np.unique(track[begin : self._length], return_inverse=True)
        tally = np.empty((int(regimes.max()) + 1, len(labels)), np.int32)
        votes = np.zeros((len(compact), len(labels)), np.int32)
        hindsight.vote(
            regimes, compact.astype(np.int32), tally, np.empty(len(tally), np.int32), votes
        )
        last = compact[-1] if ends_on_track else -1
        path = lasting_path(votes / len(regimes), least_spell, last)
        return np.asarray(labels[path], np.int64)

    def _bands(self, begin: int, end: int) -> Table:
        paths, picks = self._cloud.paths, self._pick(_BAND_PICKS)
        drawn = self._cloud.draw_regimes(picks, self._key)
        turns = np.empty((int(paths.spells[picks].sum()), 3), np.int64)
        turns = turns[: hindsight.list_turns(paths, picks, begin, end, drawn.shape[1], turns)]
        turns = turns[np.argsort(turns[:, 0])]
        drawn = drawn.reshape(-1, drawn.shape[2])
        used = np.flatnonzero(np.bincount(turns[:, 1]))
        described = self._data.describe(drawn, self._length - 1, used)

        table: Table = {}
        names = parameter_names(len(self._data.units.centres) - 1)
        for name, values in zip(names, described, strict=True):
            order = np.flatnonzero(~np.isnan(values))
            order = order[np.argsort(values[order])]
            ranks = np.full(len(drawn), -1)
            ranks[used[order]] = np.arange(len(order))
            active, buckets = (np.zeros(len(order) // step + 1, np.int32) for step in (1, BUCKET))
            bands = np.empty((len(BANDS), end - begin))
            hindsight.moving_bands(turns, ranks, values[order], active, buckets, bands)
            table |= {name + band: row for band, row in zip(BANDS, bands, strict=True)}
        return table


def count_distribution(probabilities: Floats) -> dict[int, float]:
    """The probability of each number of regimes, without the negligible ones."""
    return {count: float(each) for count, each in enumerate(probabilities) if each > 1e-9}
