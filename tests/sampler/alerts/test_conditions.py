"""Conditions against closed forms, summed over every partition of a few periods.

20,000 draws give a probability a standard error of 0.004 at most, and the particles add about as
much again, so the tolerance is four of the two together.
"""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sampler.alerts.answers import answers, crossings, score
from sampler.online.filtering import advance
from sampler.series import Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve
from sampler.settings.statements import parse
from tests.sampler.models.finite.test_exact_answers import BASE, CASES, Case
from tests.support.enumeration import members
from tests.support.problems import PROBLEMS

TOLERANCE = 0.022
PARTICLES = 20_000


def asked(spec, series, *texts, **options):
    statements = [parse(text) for text in texts]
    return advance(spec, series, statements=statements, **options).conditions


class Regression:
    """The normal-inverse-gamma posterior of one regime."""

    def __init__(self, design, values):
        prior = np.eye(design.shape[1]) / BASE.coef_variance
        start = np.full(design.shape[1], BASE.coef_mean)
        self.spread = np.linalg.inv(prior + design.T @ design)
        self.mean = self.spread @ (prior @ start + design.T @ values)
        self.dof = BASE.variance_dof + len(values)
        self.squares = BASE.variance_scale + values @ values + start @ prior @ start
        self.squares -= self.mean @ np.linalg.solve(self.spread, self.mean)
        self.variance = stats.invgamma(self.dof / 2, scale=self.squares / 2)

    def below(self, weights, number, noise=0.0):
        """P(weights . coefficients + an error of `noise` variances < number)."""
        weights = np.array(weights, float)
        scale = np.sqrt(self.squares / self.dof * (weights @ self.spread @ weights + noise))
        return stats.t.cdf((number - weights @ self.mean) / scale, self.dof)

    def level_below(self, number, variances):
        """P(level < number | variance), for a regime with a constant alone."""
        return stats.norm.cdf((number - self.mean[0]) / np.sqrt(variances * self.spread[0, 0]))

    def variances(self):
        return self.variance.ppf((np.arange(400) + 0.5) / 400)


def over_partitions(exact, design, probability, periods=None):
    def of(path):
        rows = list(members(path, path[-1]))
        return probability(Regression(design[rows], exact.emission.values[rows]))

    known = {}
    return sum(
        weight * (known.get(key) or known.setdefault(key, of(path)))
        for path, weight in exact.posterior(periods).items()
        for key in [members(path, path[-1])]
    )


def low_and_calm(regime):
    variances = regime.variances()
    return np.mean(regime.level_below(2, variances) * (variances < 0.8**2))


def model_of(name):
    if name in PROBLEMS:
        problem = PROBLEMS[name]
        return problem.spec(particles=PARTICLES), problem.series, problem.exact()
    case = replace(CASES[name], keys=CASES[name].keys | {"particles": PARTICLES})
    return case.spec(), case.series, case.exact


@pytest.mark.parametrize("name", ["break", "not sticky", "breaks", "switching"])
def test_the_present_regime_in_every_period(name):
    spec, series, exact = model_of(name)
    wanted = {
        "level < 1": lambda regime: regime.below([1], 1),
        "volatility > 0.7": lambda regime: regime.variance.sf(0.7**2),
        "level < 2 and volatility < 0.8": low_and_calm,
    }
    design = np.ones((len(series), 1))
    for found, probability in zip(asked(spec, series, *wanted), wanted.values(), strict=True):
        truth = [over_partitions(exact, design, probability, t + 1) for t in range(len(series))]
        assert found == pytest.approx(truth, abs=TOLERANCE)


def test_persistence_slope_and_intercept():
    spec, series, exact = model_of("lags and a regressor")
    values = series.values
    design = np.column_stack([np.ones(6), values[1:-1], values[:-2], series.regressors[2:]])
    wanted = {
        "persistence < -0.3": lambda regime: regime.below([0, 1, 1, 0], -0.3),
        "slope_1 < 0.2": lambda regime: regime.below([0, 0, 0, 1], 0.2),
        "intercept < 0.1": lambda regime: regime.below([1, 0, 0, 0], 0.1),
    }
    truth = [over_partitions(exact, design, probability) for probability in wanted.values()]
    assert asked(spec, series, *wanted)[:, -1] == pytest.approx(truth, abs=TOLERANCE)


@pytest.mark.parametrize("name", ["break", "switching", "Student errors"])
def test_the_next_value_allows_for_a_change_of_regime(name):
    problem = replace(PROBLEMS[name], values=PROBLEMS[name].values[:4])
    wanted = replace(problem, values=(*problem.values, 1.0)).exact().filtered()["pit"][-1]
    found = asked(problem.spec(particles=PARTICLES), problem.series, "maximum(1) < 1")
    assert found[0, -1] == pytest.approx(wanted, abs=TOLERANCE)


def test_several_coming_values_share_their_unknown_parameters():
    case = Case("ar", (0.4, 1.5, -0.2, 0.9), {"particles": PARTICLES})
    regime = Regression(np.ones((4, 1)), case.series.values)
    variances = regime.variances()[:, None]
    offsets = stats.norm.ppf((np.arange(400) + 0.5) / 400)
    levels = regime.mean[0] + offsets * np.sqrt(variances * regime.spread[0, 0])

    def each_below(number):
        return stats.norm.cdf((number - levels) / np.sqrt(variances))

    wanted = {
        "average(12) > 1": 1 - regime.below([1], 1, noise=1 / 12),
        "maximum(6) < 1.5": np.mean(each_below(1.5) ** 6),
        "minimum(6) > -0.5": np.mean((1 - each_below(-0.5)) ** 6),
        "level > 0.6 and maximum(3) < 1.5": np.mean((levels > 0.6) * each_below(1.5) ** 3),
    }
    found = asked(case.spec(), case.series, *wanted)[:, -1]
    assert found == pytest.approx(list(wanted.values()), abs=TOLERANCE)


def test_the_average_of_an_autoregression_follows_its_lags():
    """With a long history the parameters are all but known, and the average is normal."""
    values = np.zeros(3000)
    for period, error in enumerate(np.random.default_rng(0).standard_normal(2999), 1):
        values[period] = 0.8 * values[period - 1] + error
    values[-1] = 4
    slope, constant = np.polyfit(values[:-1], values[1:], 1)
    deviation = np.std(values[1:] - constant - slope * values[:-1])
    echoes = np.cumsum(slope ** np.arange(6))
    mean = (4 * slope * echoes[-1] + constant * echoes.sum()) / 6
    wanted = stats.norm.sf(1.5, mean, deviation * np.linalg.norm(echoes) / 6)

    spec = Case("ar", (), {"lags": 1, "particles": 10}).spec()
    earlier = advance(spec, Series.of(values[:-40])).checkpoints[-1]
    found = asked(spec, Series.of(values), "average(6) > 1.5", checkpoint=earlier)
    assert found[0, -1] == pytest.approx(wanted, abs=4 * np.sqrt(0.25 / 1000))


SEASONAL = np.resize([6.0, 0, 0, 0, 0, 0, -6, 0, 0, 0, 0, 0], 120)
SEASONAL = SEASONAL + np.random.default_rng(0).standard_normal(120)


def test_coming_values_are_the_published_ones_with_their_season():
    spec = resolve(ModelKeys(particles=100), 12)
    high, level = asked(spec, Series.of(SEASONAL), "average(1) > 3.5", "level > 3.5")[:, -24:]
    assert np.flatnonzero(high > 0.9).tolist() == [11, 23]
    assert np.sort(high)[-3] < 0.1
    assert level.max() < 0.1


def test_a_question_changes_nothing_else_and_uses_no_later_data():
    spec, texts = resolve(ModelKeys(particles=50), 12), ("minimum(8) < -4", "level > 0")
    statements = [parse(text) for text in texts]
    whole = advance(spec, Series.of(SEASONAL), statements=statements)
    plain = advance(spec, Series.of(SEASONAL))
    assert whole.log_evidence == plain.log_evidence
    short = asked(spec, Series.of(SEASONAL[:77]), *reversed(texts))[::-1]
    np.testing.assert_array_equal(short, whole.conditions[:, : short.shape[1]])


@pytest.mark.parametrize("name", [name for name in CASES if "lagged" not in name])
def test_every_finite_model_agrees_with_its_own_forecast_and_bands(name):
    spec, series = CASES[name].spec(), CASES[name].series
    first = advance(spec, series)
    median, level = first.hindsight.forecast["q50"][0], first.filtered["level_q90"][-1]
    texts = [f"average(1) < {median}"] + [f"level < {level}"] * (spec.lags == 0)
    found = asked(spec, series, *texts)[:, -1]
    assert found == pytest.approx([0.5, 0.9][: len(texts)], abs=0.07)


def test_a_probability_between_the_thresholds_changes_nothing():
    probabilities = np.array([0.5, 0.65, 0.3, 0.9, np.nan, 0.25, 0.6, 0.1, 0.7])
    assert crossings(probabilities, 0.65, 0.25, met=False) == [1, 5, 8]
    assert crossings(probabilities, 0.65, 0.25, met=True) == [5, 8]


@given(st.lists(st.sampled_from([-1.0, 0.5, 2.0, np.nan]), max_size=12), st.integers(1, 4))
def test_an_answer_is_read_from_the_values_that_follow(values, periods):
    found = answers(parse(f"average({periods}) > 0.2 and maximum(1) < 1"), np.array(values))
    assert len(found) == len(values)
    for period, answer in enumerate(found):
        later = values[period + 1 :][:periods]
        known = [value for value in later if not np.isnan(value)]
        if len(later) < periods or 2 * len(known) <= periods or np.isnan(later[0]):
            assert np.isnan(answer)
        else:
            assert answer == (np.mean(known) > 0.2 and later[0] < 1)


def test_the_score_leaves_out_what_has_no_answer():
    record = score(np.array([0.8, 0.4, 0.9]), np.array([1, 0, np.nan]))
    assert (record.answered, record.yes, record.stated, record.brier) == pytest.approx(
        (2, 0.5, 0.6, 0.1)
    )
    assert np.isnan(answers(parse("level > 0 and average(1) > 0"), np.ones(5))).all()
