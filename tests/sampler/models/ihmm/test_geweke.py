"""Geweke's (2004) joint-distribution test, for all that enumeration holds fixed.

Chains start from the prior. Each then alternates a sweep with fresh data given the path and the
base measure. If the sweep is right they stay at the prior, and so match independent draws from it
that share no code with the sampler.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from sampler.inference.interface import Lineage, Move
from sampler.inference.workers import Workers
from sampler.models.catalog import build_model
from sampler.models.ihmm.model import TAIL_CHOICES
from sampler.models.ihmm.particles import CONCENTRATION, ERROR_DOF, NOVELTY, STICKINESS
from sampler.models.ihmm.step import derive
from sampler.preparation.data import Data
from sampler.series import Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve

PERIODS, CHAINS, ROUNDS = 12, 500, 30
REGRESSOR = np.sin(np.arange(PERIODS))
LOWER = np.tril_indices(3)
PRIOR = {
    "coef_mean": (0.5, -1.0),
    "coef_variance": (2.0, 0.5),
    "precision_dof": 4.0,
    "mean_variance": 1.5,
    "variance_dof": 30.0,
    "variance_scale": 8.0,
    "scale_shape": 3.0,
    "concentration": (3.0, 0.6),
    "stickiness": (2.0, 2.0),
    "novelty": (3.0, 1.5),
}
# Some 15 quantities in each of four cases, so a right sampler passes for 99% of seeds.
LEAST_P_VALUE = 2e-4


def prior_draw(rng, limit):
    """The hyperparameters, the base measure and a path, by the model's definition."""
    concentration, novelty = (
        rng.gamma(a, 1 / b) for a, b in (PRIOR["concentration"], PRIOR["novelty"])
    )
    stickiness = rng.beta(*PRIOR["stickiness"])
    if limit:
        shares = rng.dirichlet(np.full(limit, novelty / limit))
    else:
        sticks = rng.beta(1, novelty, 120)
        shares = sticks * np.cumprod(np.append(1, 1 - sticks[:-1]))
    counts = np.zeros((len(shares), len(shares)))
    path = [rng.choice(len(shares), p=shares / shares.sum())]
    for _ in range(PERIODS - 1):
        weights = counts[path[-1]] + concentration * (1 - stickiness) * shares
        weights[path[-1]] += concentration * stickiness
        path.append(rng.choice(len(shares), p=weights / weights.sum()))
        counts[path[-2], path[-1]] += 1
    dof = PRIOR["precision_dof"]
    root = (
        rng.standard_normal((2, int(dof)))
        / np.sqrt(dof * np.array(PRIOR["coef_variance"]))[:, None]
    )
    precision = root @ root.T
    mean = rng.multivariate_normal(
        PRIOR["coef_mean"], PRIOR["mean_variance"] * np.linalg.inv(precision)
    )
    scale = rng.gamma(PRIOR["scale_shape"], PRIOR["variance_scale"] / PRIOR["scale_shape"])
    base = precision, mean, rng.exponential(PRIOR["variance_dof"]), scale
    return quantities((concentration, stickiness, novelty), base, np.array(path), shares[path[0]])


def quantities(hyper, base, path, first_share):
    precision, mean, dof, scale = base
    changes = np.count_nonzero(np.diff(path))
    return {
        "concentration": hyper[CONCENTRATION],
        "stickiness": hyper[STICKINESS],
        "novelty": hyper[NOVELTY],
        "first share": first_share,
        "regimes": len(set(path)),
        "changes": changes,
        "stickiness with changes": hyper[STICKINESS] * changes,
        "intercept precision": precision[0, 0],
        "slope precision": precision[1, 1],
        "cross precision": precision[0, 1],
        "intercept mean": mean[0],
        "slope mean": mean[1],
        "dof": dof,
        "scale": scale,
    }


def read_particle(state, particle):
    matrix = np.zeros((3, 3))
    matrix[LOWER] = matrix.T[LOWER] = state.base[particle, :-1]
    precision = matrix[:2, :2]
    mean = np.linalg.solve(precision, matrix[2, :2])
    base = precision, mean, state.base[particle, -1], matrix[2, 2] - mean @ matrix[2, :2]
    starts = state.paths.starts[particle, : state.paths.spells[particle]]
    return base, state.paths.regimes[particle, starts.searchsorted(np.arange(PERIODS), "right") - 1]


def renew_data(rng, cloud, data, spec):
    """Draw new values given the path and the base measure, and update the posteriors."""
    (precision, mean, dof, scale), path = read_particle(cloud.state, 0)
    regimes = path.max() + 1
    variances = scale / np.maximum(rng.chisquare(dof, regimes), 1e-30)
    noise = np.linalg.cholesky(np.linalg.inv(precision)) @ rng.standard_normal((2, regimes))
    intercepts, slopes = mean[:, None] + noise * np.sqrt(variances)
    weights = np.ones(PERIODS)
    if spec.errors == "student":
        error_dof = cloud.state.hyper[0, ERROR_DOF]
        weights = rng.chisquare(error_dof, PERIODS) / error_dof
    errors = rng.standard_normal(PERIODS) * np.sqrt(variances[path] / weights)
    values = intercepts[path] + slopes[path] * REGRESSOR + errors
    data.set(np.arange(PERIODS), 2, values)

    rows, (below, beside) = data.design.rows[:PERIODS], LOWER
    terms = np.column_stack([rows[:, below] * rows[:, beside] * weights[:, None], np.ones(PERIODS)])
    cloud.state.recent[0] = terms.T @ (path[:, None] == np.arange(cloud.state.recent.shape[2]))
    cloud.state.transitions[:] = 0
    derive(cloud.state, 2, PERIODS)


def chain_ends(spec, method):
    rng, workers = np.random.default_rng(1), Workers()
    data = Data(spec, Series(np.zeros(PERIODS), REGRESSOR[:, None]))
    model, only = build_model(spec, data), np.zeros(1, np.int64)
    # Without values, steps draw from the prior.
    data.design.precision[:] = 0
    starts = model.start(CHAINS, key=1)
    for period in range(PERIODS):
        starts.step(period, period + 2, workers)
    data.design.precision[:PERIODS] = 1
    ends = []
    for chain in range(CHAINS):
        source, cloud, ancestor = starts, starts.sibling(1), only + chain
        spare = starts.sibling(1)
        for turn in range(ROUNDS):
            if turn:
                renew_data(rng, source, data, spec)
            data.design.precision[:PERIODS] = turn > 0
            move = Move(0, 0, PERIODS, 2, int(rng.integers(2**62)), method)
            cloud.move(source, [Lineage(only, ancestor)], move, workers)
            source, cloud, ancestor = cloud, source if turn else spare, only
        state = source.state
        ends.append(quantities(state.hyper[0], *read_particle(state, 0), state.shares[0, 0]))
        ends[-1]["error dof"] = state.hyper[0, ERROR_DOF]
    return ends


@cache
def prior_draws(limit):
    rng = np.random.default_rng(2)
    return [prior_draw(rng, limit) for _ in range(3 * CHAINS)]


def p_values(ends, limit=None):
    wanted = prior_draws(limit)
    return {
        name: stats.ks_2samp([one[name] for one in ends], [one[name] for one in wanted]).pvalue
        for name in wanted[0]
    }


def learned(**keys):
    return resolve(ModelKeys(standardize=False, lags=0, prior=PRIOR, **keys), 4, regressors=1)


@pytest.mark.parametrize(
    ("method", "keys"),
    [
        ("blocked", {}),
        ("beam", {}),
        ("blocked", {"errors": "student"}),
        ("blocked", {"regimes": 4}),
    ],
    ids=["blocked", "beam", "Student errors", "finite approximation"],
)
def test_sweeps_keep_the_joint_distribution(method, keys):
    found = p_values(chain_ends(learned(**keys), method), keys.get("regimes"))
    assert {name: p for name, p in found.items() if p < LEAST_P_VALUE} == {}


def test_sweeps_keep_the_joint_distribution_with_learned_tails():
    ends = chain_ends(replace(learned(errors="student"), learn_tails=True), "blocked")
    counts = [sum(end["error dof"] == choice for end in ends) for choice in TAIL_CHOICES]
    found = p_values(ends) | {"error dof": stats.chisquare(counts).pvalue}
    assert {name: p for name, p in found.items() if p < LEAST_P_VALUE} == {}


def test_the_check_notices_slightly_wrong_conditionals():
    spec = learned()
    wrong = replace(spec.prior, stickiness=(3.0, 2.0), novelty=(4.0, 1.5), precision_dof=8.0)
    found = p_values(chain_ends(replace(spec, prior=wrong), "blocked"))
    assert max(found["stickiness"], found["novelty"], found["slope precision"]) < LEAST_P_VALUE
