"""The benchmarks of quality compare like with like: a true prior, and peers that cannot peek."""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import stats

from benchmarks.prior_draws import draw_path, draw_series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve
from tests.support import needs
from tests.support.enumeration import Base, Emission, Exact, partitions, sticky_hdp

TRANSITIONS = {"concentration": 2.0, "stickiness": 0.3, "novelty": 1.5}
SPEC = resolve(
    ModelKeys(kind="sticky-ihmm", lags=0, standardize=False, prior=TRANSITIONS), 12, regressors=1
)


def test_simulated_paths_follow_the_enumerated_prior():
    rng, draws = np.random.default_rng(0), 5000
    counts = Counter(tuple(draw_path(SPEC.prior, 4, rng)) for _ in range(draws))
    expected = [draws * sticky_hdp(**TRANSITIONS)(path) for path in partitions(4)]
    assert stats.chisquare([counts[path] for path in partitions(4)], expected).pvalue > 0.001


def test_simulated_values_are_uniform_under_the_exact_forecast():
    prior = replace(SPEC.prior, coef_mean=(1.0, -2.0), coef_variance=(4.0, 0.5), variance_scale=0.5)
    base = Base(prior.coef_mean, prior.coef_variance, prior.variance_dof, prior.variance_scale)
    rng, pits = np.random.default_rng(0), []
    for _ in range(150):
        series, _ = draw_series(replace(SPEC, prior=prior), 3, rng)
        emission = Emission(np.column_stack([np.ones(3), series.regressors]), series.values, base)
        pits.extend(Exact(sticky_hdp(**TRANSITIONS), emission).filtered()["pit"])
    assert stats.kstest(pits, "uniform").pvalue > 0.001


def test_each_detecting_peer_catches_a_plain_shift_once_and_not_before_it_happens():
    for name in ("changepoint", "changepoint_online", "river"):
        needs.module(name)
    from benchmarks.alerts import peers

    values = np.random.default_rng(0).standard_normal(150) + 4.0 * (np.arange(150) >= 130)
    for ladder in peers.alarms_with_estimated_dynamics(values).values():
        (alarm,) = ladder[peers.RUNGS // 2]
        assert 130 <= alarm <= 135
