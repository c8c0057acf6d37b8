"""Series simulated from the prior of an infinite hidden Markov model, without the sampler."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import stats

from sampler.series import Floats, Integers, Series
from sampler.settings.spec import Learnable, Prior, Spec

LARGEST_VALUE = 1e6


def draw_path(prior: Prior, periods: int, rng: Generator) -> Integers:
    """Regimes in order of appearance. Each row is an urn, and sticks are broken when needed."""

    def fixed(setting: Learnable, draw: Callable[[float, float], float]) -> float:
        return draw(*setting) if isinstance(setting, tuple) else setting

    concentration = fixed(prior.concentration, lambda shape, rate: rng.gamma(shape, 1 / rate))
    novelty = fixed(prior.novelty, lambda shape, rate: rng.gamma(shape, 1 / rate))
    stickiness = fixed(prior.stickiness, rng.beta)

    # The last weight is that of all unseen regimes together.
    weights, counts = np.ones(1), np.zeros((periods + 1, periods + 1))
    path = np.zeros(periods, dtype=np.int64)
    for period in range(periods):
        if period:
            source = path[period - 1]
            masses = counts[source, : len(weights)] + concentration * (1 - stickiness) * weights
            masses[source] += concentration * stickiness
            path[period] = rng.choice(len(masses), p=masses / masses.sum())
            counts[source, path[period]] += 1
        if path[period] == len(weights) - 1:
            share = rng.beta(1, novelty)
            weights = np.append(weights[:-1], weights[-1] * np.array([share, 1 - share]))
    return path


def _draw_base(spec: Spec, rng: Generator) -> tuple[Prior, Floats]:
    """The base measure, and the covariance of a regime's coefficients at unit variance."""
    prior = spec.prior
    if spec.kind != "ihmm":
        return prior, np.diag(prior.coef_variance)
    dof = max(prior.precision_dof, spec.coefficients)
    precision = stats.wishart.rvs(dof, np.diag(1 / np.array(prior.coef_variance)) / dof, 1, rng)
    covariance = np.linalg.inv(np.atleast_2d(precision))
    learned = replace(
        prior,
        coef_mean=tuple(rng.multivariate_normal(prior.coef_mean, prior.mean_variance * covariance)),
        variance_scale=rng.gamma(prior.scale_shape, prior.variance_scale / prior.scale_shape),
        variance_dof=rng.exponential(prior.variance_dof),
    )
    return learned, covariance


def draw_series(spec: Spec, periods: int, rng: Generator) -> tuple[Series, Integers]:
    """A series, whose first lags are zero, and the regime of each modelled period.

    The prior allows explosive lags and enormous variances, so the series ends before its first
    value past `LARGEST_VALUE`. That depends on the data so far alone, and so leaves filtered
    probabilities calibrated.
    """
    path = draw_path(spec.prior, periods, rng)
    base, covariance = _draw_base(spec, rng)
    regimes = path.max() + 1
    precisions = rng.gamma(base.variance_dof / 2, 2 / base.variance_scale, regimes)
    deviations = np.maximum(precisions, 1e-200) ** -0.5
    coefficients = base.coef_mean + deviations[:, None] * rng.multivariate_normal(
        np.zeros(spec.coefficients), covariance, regimes
    )
    student = spec.errors == "student"
    noise = rng.standard_t(spec.error_dof, periods) if student else rng.standard_normal(periods)

    regressors = rng.standard_normal((spec.lags + periods, spec.regressors))
    values = [0.0] * spec.lags
    for regime, shock in zip(path, noise, strict=True):
        row = [1, *values[::-1][: spec.lags], *regressors[len(values)]]
        value = coefficients[regime] @ row + deviations[regime] * shock
        if abs(value) > LARGEST_VALUE:
            break
        values.append(value)
    return Series(np.array(values), regressors[: len(values)]), path[: len(values) - spec.lags]
