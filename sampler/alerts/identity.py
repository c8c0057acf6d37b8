"""Stable regime ids.

Particles number their regimes independently, so "regime 2" means nothing across them. What they can
agree on is whether two periods share a regime. So ids come from one path of labels, the `track`.
Each new period takes the label whose earlier periods the particles mostly put in the present
regime, or a new label if none fits. When the label changes, the track is rewritten back to where
the particles start the present spell.

The track depends on the data alone. The ids that users see are names for its labels, and only those
depend on earlier runs: each label takes the old id that it overlaps most.
"""

from typing import NamedTuple

import numpy as np

from sampler.alerts.tracking import affinity, overlaps
from sampler.kernels.spells import Counts, Paths
from sampler.series import Integers


class Likeliest(NamedTuple):
    label: int
    probability: float
    age: int


def sharing_with_last(paths: Paths, picks: Integers, length: int) -> tuple[Counts, int]:
    """How many picks put each period in the last one's regime, and that spell's median start."""
    counted, starts = np.zeros(length + 1, np.int32), np.empty(len(picks), np.int32)
    affinity(paths, picks, length, counted, starts)
    starts.sort()
    return counted, int(starts[len(picks) // 2])


class Tracker:
    """`track` is the representative path, and `said` the label that each period got at the time."""

    def __init__(self, first: int, length: int, least_spell: int) -> None:
        self.first, self._least_spell = first, least_spell
        self.track = np.zeros(length, np.int32)
        self.said = np.zeros(length, np.int32)
        self._labels = 1

    def restore(self, track: Counts, said: Counts) -> None:
        self.track[: len(track)], self.said[: len(said)] = track, said
        self._labels = int(said.max()) + 1

    def follow(self, paths: Paths, picks: Integers, period: int, shifted: bool) -> Likeliest:
        """Label `period`. A label's probability is the share of its span in this regime.

        The last label stays until another regime has lasted, or a shift has been raised.
        """
        if period == self.first:
            return Likeliest(0, 1.0, 0)
        counted, start = sharing_with_last(paths, picks, period + 1)
        tally = np.zeros((2, self._labels), np.int64)
        overlaps(counted, self.track, self.first, period, tally)
        spans, masses = tally.tolist()
        shares = [mass / (len(picks) * span or 1) for span, mass in zip(spans, masses, strict=True)]
        # When two labels turn out to be one regime, the one with more history stays.
        label = max(range(self._labels), key=lambda one: (min(shares[one], 0.5), masses[one]))
        probability, unknown = shares[label], 1 - sum(shares)
        if period + 1 - start < self._least_spell and not shifted:
            label = int(self.track[period - 1])
            probability = shares[label]
        elif unknown > probability:
            label, probability = self._fresh_label(spans, start, period), unknown
        self.track[start if label != self.track[period - 1] else period : period + 1] = label
        self.said[period] = label
        return Likeliest(label, probability, period - start)

    def relabel(self, path: Counts) -> Counts:
        """Another path, under the labels that its regimes overlap most, and ending as the track.

        Two regimes share a label only if one of them overlaps none that is free.
        """
        track = self.track[: len(path)]
        overlap = np.zeros((path.max() + 1, self._labels), np.int64)
        np.add.at(overlap, (path[self.first :], track[self.first :]), 1)
        labels = overlap.argmax(axis=1).astype(np.int32)
        while overlap.any():
            regime, label = divmod(overlap.argmax(), self._labels)
            labels[regime] = label
            overlap[regime] = overlap[:, label] = 0
        return np.append(labels[path[:-1]], track[-1])

    def names(self, known: Integers | None, unchanged: int) -> Integers:
        """The id of each label: the known one that it overlaps most, or else an unused one.

        The first `unchanged` periods are not published again, so their ids must stay.
        """
        names = np.zeros(self._labels, np.int64)
        known = np.empty(0, np.int64) if known is None else np.asarray(known, np.int64)
        unused = int(known.max(initial=0)) + 1
        periods = self.first + np.flatnonzero(known[self.first : len(self.said)] > 0)
        pairs = self.said[periods] * np.int64(unused) + known[periods]
        overlap = np.bincount(pairs, np.where(periods < unchanged, len(self.said), 1))
        found = np.flatnonzero(overlap)
        for pair in found[np.argsort(-overlap[found], kind="stable")]:
            label, name = divmod(pair, unused)
            if not names[label] and name not in names:
                names[label] = name
        unnamed = np.flatnonzero(names == 0)
        names[unnamed] = unused + np.arange(len(unnamed))
        return names

    def _fresh_label(self, spans: list[int], start: int, period: int) -> int:
        """A label that this very spell had and lost, or a new one."""
        for label in self.said[start:period].tolist():
            if not spans[label]:
                return int(label)
        self._labels += 1
        return self._labels - 1
