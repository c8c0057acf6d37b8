"""One pass of the filter over a series, with all that it publishes for each period.

`Pass.take_period` is the order of work when a value arrives:

1. Weigh the particles by the value (`inference.smc`). That scores the forecast which they had made,
   and gives `p_change`, `p_new` and the bands of the present regime's parameters. `pit` is the
   chance that the forecast gave to a smaller value, and is uniform if forecasts are right.
2. Resample and move the particles, if that is due.
3. Ask whether to raise a surprise or a shift (`alerts.events`).
4. Give the present regime its label (`alerts.identity`).
5. Work out the probability of each condition's statement (`alerts.conditions`).
"""

import math
from collections.abc import Sequence

import numpy as np

from sampler.alerts import health
from sampler.alerts.conditions import probabilities
from sampler.alerts.events import Watch
from sampler.alerts.identity import Tracker
from sampler.inference.interface import Arrays
from sampler.inference.smc import ParticleFilter, pick
from sampler.inference.smoothing import Smoother
from sampler.inference.workers import Workers
from sampler.kernels import weights as columns
from sampler.kernels.parameters import read_bands
from sampler.kernels.streams import stream_key
from sampler.models.catalog import build_model
from sampler.preparation.data import Data
from sampler.results import BANDS, Event, Table, parameter_names
from sampler.series import Floats, Series
from sampler.settings.spec import Spec
from sampler.settings.statements import Statement

_TRACKING_PICKS = 250
_COLUMNS = (
    *("p_change", "p_new", "p_shift", "log_score", "pit", "forecast_mean", "ess"),
    *("regime", "p_regime", "regime_age"),
)


class Pass:
    """Runs from the first period, or from what `pack` saved after `length` periods."""

    def __init__(
        self,
        spec: Spec,
        series: Series,
        workers: Workers,
        saved: Arrays | None = None,
        length: int = 0,
        statements: Sequence[Statement] = (),
    ) -> None:
        self.spec, self.series = spec, series
        self.data = data = Data(spec, series)
        self.start = self.length = length if saved else spec.lags
        self.watch = Watch(spec, data)
        self.tracker = Tracker(spec.lags, len(series), spec.least_spell)
        self.events: list[Event] = []
        self.log_evidence = 0.0
        self.last_counts: Floats = np.zeros(1)
        self._fills: dict[int, float] = {}
        self._vitals = np.full((2, len(series)), np.nan)
        self._rows: list[tuple[float, ...]] = []
        self._counts: list[Floats] = []
        self._names = parameter_names(spec.regressors)
        self._bands = np.empty((len(series) - self.start, len(self._names), len(BANDS)))
        self._statements = statements
        self.conditions = np.empty((len(statements), len(series) - self.start))
        if saved:
            self._restore(saved)
        model = build_model(spec, data)
        start_key = stream_key(spec.seed, 0, "start")
        cloud = model.unpack(saved, length) if saved else model.start(spec.particles, start_key)
        self.particles = ParticleFilter(cloud, spec.seed, spec.lags, self.start, workers)

    def take_period(self) -> None:
        period, data, particles = self.length, self.data, self.particles
        update = particles.weigh(period)
        summary, key = update.summary.tolist(), stream_key(self.spec.seed, period, "summary")
        picks = pick(particles.weights, len(particles.weights), key)
        described = data.describe(update.step.parameters, period, picks)
        described.sort()
        read_bands(described, self._bands[period - self.start])

        log_score = pit = math.nan
        value = float(self.series.values[period])
        expected = data.centre + data.season[period] + data.scale * summary[columns.FORECAST_MEAN]
        if math.isnan(value):
            self._fills[period] = data.fill(period, summary[columns.FORECAST_MEAN])
        elif data.design.precision[period]:
            log_score, pit = summary[columns.LOG_SCORE] - math.log(data.scale), summary[columns.PIT]
            self.log_evidence += log_score

        particles.refresh(period, summary[columns.ESS])
        p_shift = self.watch.p_shift(particles.cloud.paths, particles.weights, period)
        shift = self.watch.shift(particles.cloud, particles.weights, period)
        self.events += filter(None, (self.watch.surprise(period, pit, value, expected), shift))
        picks = pick(particles.weights, _TRACKING_PICKS, key)
        regime = self.tracker.follow(particles.cloud.paths, picks, period, shift is not None)
        self.conditions[:, period - self.start] = probabilities(
            self._statements, self.spec, data, particles.cloud, particles.weights, period
        )

        changes = summary[columns.P_CHANGE], summary[columns.P_NEW], p_shift
        self._rows.append((*changes, log_score, pit, expected, summary[columns.ESS], *regime))
        self._vitals[:, period] = pit, summary[columns.ESS]
        self._counts.append(update.counts)
        self.last_counts = update.counts
        self.length += 1

    def filtered(self) -> tuple[Table, Floats]:
        """The rows of this pass, with `regime` as the tracker's labels, and their regime counts."""
        index = np.arange(self.start, self.length)
        counts = np.zeros((len(index), max(map(len, self._counts), default=1)))
        for row, each in zip(counts, self._counts, strict=True):
            row[: len(each)] = each
        table: Table = {
            "index": index,
            "value": self.series.values[index],
            "warmup": index < self.data.warm_end,
            # Summed in order, so that the width of the table cannot change the last digit.
            "expected_regimes": np.cumsum(counts * np.arange(counts.shape[1]), axis=1)[:, -1],
            **dict(zip(_COLUMNS, np.reshape(self._rows, (-1, len(_COLUMNS))).T, strict=True)),
        }
        table |= {name: table[name].astype(np.int64) for name in ("regime", "regime_age")}
        for name, bands in zip(self._names, self._bands.transpose(1, 2, 0), strict=True):
            table |= {name + band: column for band, column in zip(BANDS, bands, strict=True)}
        return table | {"seasonal": self.data.season[index]}, counts

    def smoothed(self, smoother: Smoother, begin: int, end: int) -> Table:
        """The smoothed rows, whose `regime` is a label of the tracker's, and ends in its last."""
        track = self.tracker.track
        if self.spec.shared_variance:
            # Such regimes take several spells to tell apart, so the track lacks the early ones.
            track = self.tracker.relabel(smoother.representative_path())
        return smoother.rows(begin, end, track, self.spec.least_spell)

    def smoother(self) -> Smoother:
        key = stream_key(self.spec.seed, self.length, "smooth")
        return Smoother(self.particles.cloud, self.particles.weights, self.data, self.length, key)

    def vitals(self) -> Floats:
        """The recent periods' `pit` values and effective sample sizes."""
        return self._vitals[:, max(self.length - health.MEMORY, self.spec.lags) : self.length]

    def pack(self) -> Arrays:
        """All that a later pass needs, just after a move."""
        return self.particles.cloud.pack() | {
            "log_evidence": np.array(self.log_evidence),
            "shifts": np.array(self.watch.shifts, np.int64),
            "last_counts": self.last_counts,
            "fills": np.array(list(self._fills.items())),
            "vitals": self.vitals(),
            "track": self.tracker.track[: self.length],
            "said": self.tracker.said[: self.length],
        }

    def _restore(self, saved: Arrays) -> None:
        self.log_evidence = float(saved["log_evidence"])
        self.watch.shifts = [(period, since) for period, since in saved["shifts"].tolist()]
        self.last_counts = saved["last_counts"]
        self._fills = {int(period): value for period, value in saved["fills"].tolist()}
        self.data.restore_fills(self._fills)
        self.vitals()[:] = saved["vitals"]
        self.tracker.restore(saved["track"], saved["said"])
