"""The filter, its windowed move and batch MCMC against exact posteriors on a few periods.

Each figure is averaged over independent seeds, and must lie within five of its standard errors.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pytest
from scipy import stats

from sampler.batch.mcmc import estimate
from sampler.inference.interface import Lineage, Move
from sampler.inference.smc import pick, weigh
from sampler.inference.smoothing import Smoother
from sampler.inference.workers import Workers
from sampler.models.catalog import build_model
from sampler.online.filtering import advance
from sampler.preparation.data import Data
from sampler.series import Series, Signal
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve
from tests.support import finite_exact as reference
from tests.support.enumeration import Base, Emission, Exact

NAN = np.nan
SEEDS = range(12)
BASE = Base(0.2, 2.0, 4.0, 1.5)
STUDENT = {"errors": "student", "error_dof": 4.0}
SHARED = {"shared_variance": True}
SIGNAL = Signal(2.4, 1.5)


@dataclass
class Case:
    kind: str
    values: tuple
    keys: dict = field(default_factory=dict)
    regressor: tuple = ()

    def spec(self, seed=0):
        keys = {"kind": self.kind, "standardize": False, "lags": 0, "horizon": 3, "particles": 3000}
        if self.kind != "gaussian-hmm":
            keys["prior"] = vars(BASE) | {"repulsion": 5.0, "repulsion_power": 2.0}
        if self.kind in ("gaussian-hmm", "mchmm"):
            keys["warmup"] = 4
        if self.kind != "ar":
            keys["regimes"] = 3
        return resolve(ModelKeys(**keys | self.keys, seed=seed), 4, min(len(self.regressor), 1))

    @cached_property
    def series(self):
        columns = np.reshape(self.regressor, (len(self.values), -1)).astype(float)
        return Series(np.array(self.values), columns)

    @cached_property
    def exact(self):
        return self.extended(())

    def extended(self, later, noise=0.0):
        """The exact posterior with `later` values, the first of which has a signal's `noise`."""
        spec, values = self.spec(), np.array([*self.values, *later])
        lags = [values[spec.lags - lag : -lag] for lag in range(1, spec.lags + 1)]
        regressors = np.pad(self.series.regressors, ((0, len(later)), (0, 0)), "edge")
        multipliers = 1 + noise * (np.arange(len(values)) == len(self.values))[spec.lags :]
        values = values[spec.lags :]
        design = np.column_stack([np.ones(len(values)), *lags, regressors[spec.lags :]])
        errors = multipliers, spec.error_dof if spec.errors == "student" else None
        warm, regimes = np.flatnonzero(~np.isnan(values))[:4], spec.regimes or 1
        if self.kind == "gaussian-hmm":
            emission = reference.NoteEmission(values, values[warm], regimes, *errors)
            return reference.Integrated(reference.uniform_rows(regimes), emission)
        if self.kind == "mchmm":
            emission = reference.RepelledEmission(design, values, design[warm], spec, *errors)
            return reference.Integrated(reference.order_of_appearance(regimes), emission)
        if spec.shared_variance:
            emission = reference.SharedEmission(design, values, BASE, *errors)
            return reference.Integrated(reference.uniform_rows(regimes), emission)
        breaks = self.kind == "structural-break"
        prior = (reference.left_to_right if breaks else reference.uniform_rows)(regimes)
        return Exact(prior, Emission(design, values, BASE, *errors))


SWITCHING = (0.0, 2.5, 2.2, -0.3, 0.7, 2.8)
BREAKING = (0.1, -0.3, 3.1, 2.7, -2.0, -1.6, 2.5)
GAPPED = (0.1, 0.6, NAN, 4.0, 2.2, -0.5)
LAGGED = {"values": (0.3, 0.5, 0.9, -2.5, 2.0, -1.8), "regressor": (0, 1, -1, 0.5, 2, -0.3)}
CASES = {
    "ar, Student": Case("ar", GAPPED, STUDENT),
    "switching": Case("markov-switching", SWITCHING),
    "switching, lagged": Case("markov-switching", **LAGGED, keys={"lags": 1, "regimes": 2}),
    "switching, Student": Case("markov-switching", GAPPED, STUDENT | {"regimes": 10}),
    "shared": Case("markov-switching", SWITCHING, SHARED),
    "shared, lagged": Case("markov-switching", **LAGGED, keys=SHARED | {"lags": 1, "regimes": 10}),
    "shared, Student": Case("markov-switching", GAPPED[1:5], SHARED | STUDENT | {"regimes": 2}),
    "breaks": Case("structural-break", BREAKING),
    "breaks, lagged": Case("structural-break", **LAGGED, keys={"lags": 1, "regimes": 10}),
    "breaks, Student": Case("structural-break", GAPPED, STUDENT),
    "note": Case("gaussian-hmm", SWITCHING),
    "note, Student": Case("gaussian-hmm", GAPPED, STUDENT | {"regimes": 2}),
    "mchmm": Case("mchmm", SWITCHING, {"regimes": 4}),
    "mchmm, lagged": Case("mchmm", **LAGGED, keys={"lags": 1, "regimes": 2}),
    "mchmm, Student": Case("mchmm", GAPPED, STUDENT),
}
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)
without_lags = pytest.mark.parametrize("name", [name for name in CASES if "lagged" not in name])


def assert_agrees(case, runs, exact, name):
    """The slack is for the reference, where that is a numerical integral."""
    slack = 0.004 if case.kind == "mchmm" else 0.001
    if name in ("log_score", "forecast_mean"):
        slack *= 3
    runs, exact = np.array(runs, dtype=float), np.asarray(exact, dtype=float)
    assert (np.isnan(runs) == np.isnan(exact)).all(), name
    runs, exact = np.nan_to_num(runs), np.nan_to_num(exact)
    error = stats.sem(runs)
    assert np.max(error) < 0.03, f"{name} is too noisy to be judged"
    assert (np.abs(runs.mean(axis=0) - exact) <= 5 * error + slack).all(), (
        name,
        runs.mean(0),
        exact,
    )


def assert_hindsight(case, tables, sharings):
    exact = case.exact.smoothed()
    for name in ("p_change", "p_break", "p_switch", "expected_regimes"):
        assert_agrees(case, [table[name] for table in tables], exact[name], name)
    assert_agrees(case, [each.probability for each in sharings], case.exact.sharing(), "sharing")


def run_chains(case, seed, signal=None):
    settings = {"sweeps": 4400, "burn": 400, "thin": 1, "signal": signal}
    return estimate(case.spec(seed), case.series, "blocked", **settings).hindsight


@each_case
def test_the_filter(case):
    runs = [advance(case.spec(seed), case.series) for seed in SEEDS]
    for name, exact in case.exact.filtered().items():
        assert_agrees(case, [run.filtered[name] for run in runs], exact, name)
    hindsights = [run.hindsight for run in runs]
    assert_hindsight(
        case, *zip(*((each.smoothed, each.sharing) for each in hindsights), strict=True)
    )


@each_case
def test_batch_chains(case):
    runs = [run_chains(case, seed) for seed in SEEDS]
    assert_hindsight(case, [run.smoothed for run in runs], [run.sharing for run in runs])
    exact = case.exact.regime_count()
    counts = [[run.regime_count.get(count, 0) for count in exact] for run in runs]
    assert_agrees(case, counts, list(exact.values()), "regime count")


@each_case
@pytest.mark.parametrize("sweeps", [0, 4], ids=["steps alone", "moves on a window"])
def test_paths_keep_the_posterior(case, sweeps):
    """Long series are moved on a window, which here is three periods long."""
    spec, smoothers = case.spec(), []
    data, first, count = Data(spec, case.series), spec.lags, spec.particles
    with Workers() as workers:
        for seed in SEEDS:
            keys = iter(np.random.default_rng(seed).integers(2**63, size=50).tolist())
            cloud = build_model(spec, data).start(count, next(keys))
            weights, begin = np.full(count, 1 / count), first
            for period in range(first, data.length):
                weigh(cloud, weights, period, next(keys), workers)
                if sweeps and period != data.length - 2:
                    move = Move(begin, max(period - 1, first), period + 1, sweeps, next(keys))
                    lineage = Lineage(np.arange(count), pick(weights, count, next(keys)))
                    source, cloud, begin = cloud, cloud.sibling(count), move.freeze
                    cloud.move(source, [lineage], move, workers)
                    weights.fill(1 / count)
            smoothers.append(Smoother(cloud, weights, data, data.length, next(keys)))
    tables = [each.rows(first, data.length, each.representative_path(), 1) for each in smoothers]
    assert_hindsight(case, tables, [each.sharing for each in smoothers])


def shortened(name):
    case = CASES[name]
    return Case(case.kind, case.values[:5], case.keys)


@without_lags
def test_forecast_means_and_the_first_quantiles(name):
    case = shortened(name)
    tables = [advance(case.spec(seed), case.series).hindsight.forecast for seed in SEEDS]
    exact = case.extended((NAN, NAN)).filtered()["forecast_mean"][-2:]
    assert_agrees(case, [table["mean"][:2] for table in tables], exact, "forecast_mean")
    quantiles = [table["q25"][0] for table in tables]
    low, high = np.mean(quantiles) + 5 * stats.sem(quantiles) * np.array([-1, 1])
    assert case.extended((low,)).filtered()["pit"][-1] < 0.253
    assert case.extended((high,)).filtered()["pit"][-1] > 0.247


@without_lags
def test_a_signal_is_a_noisier_value(name):
    case = shortened(name)
    exact = case.extended((SIGNAL.value, NAN), SIGNAL.noise).filtered()
    runs = [advance(case.spec(seed), case.series, signal=SIGNAL) for seed in SEEDS]
    for column in ("p_change", "p_new"):
        assert_agrees(case, [run.nowcast[column] for run in runs], exact[column][-2], column)
    chains = [run_chains(case, seed, SIGNAL) for seed in SEEDS]
    for hindsights in ([run.hindsight for run in runs], chains):
        means = [each.forecast["mean"][1] for each in hindsights]
        assert_agrees(case, means, exact["forecast_mean"][-1], "forecast_mean")


def test_a_shared_variance_is_one_draw_from_its_posterior():
    case = CASES["shared"]
    runs = [advance(case.spec(seed), case.series) for seed in SEEDS]

    def below(deviation):
        return case.exact.expectation(
            lambda path: case.exact.emission.variance_cdf(path, deviation**2)
        )

    for band, level in {"_q10": 0.1, "": 0.5, "_q90": 0.9}.items():
        for tables in ([run.filtered for run in runs], [run.hindsight.smoothed for run in runs]):
            deviations = [table["volatility" + band][-1] for table in tables]
            low, high = np.mean(deviations) + 5 * stats.sem(deviations) * np.array([-1, 1])
            assert below(low) < level < below(high) < below(low) + 0.05

    cloud = build_model(case.spec(), Data(case.spec(), case.series)).start(20, 0)
    variances = cloud.draw_regimes(np.arange(20), 1)[..., -1]
    assert (variances == variances[:, :1]).all()


def test_the_bayes_factor_for_a_positive_slope():
    case = Case("mchmm", **LAGGED, keys={"lags": 1, "regimes": 1})
    emission = case.exact.emission
    positive, terms = emission.coefficients[:, 0, -1] > 0, emission.terms((0,) * 5)
    after, before = terms[positive].sum() / terms.sum(), emission.weights[positive].sum()
    exact = np.log(after / (1 - after) * (1 - before) / before)
    rows = [advance(case.spec(seed), case.series).hindsight.regimes[0] for seed in SEEDS]
    assert_agrees(case, np.log([row["slope_1_bayes_factor"] for row in rows]), exact, "factor")
