"""Exact answers for the finite models. Like the enumeration, they share no code with the sampler.

Where a prior is not conjugate, its parameters are integrated over a fixed set of nodes.
"""

import copy
import math
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np
from scipy import special, stats

from tests.support.enumeration import Emission, Exact, members


def _row_probability(steps, shapes):
    """Of some transitions, whose rows are Dirichlet with the square matrix of `shapes`."""
    counts = np.zeros(shapes.shape)
    for step in steps:
        counts[step] += 1
    totals = special.poch(shapes.sum(axis=1), counts.sum(axis=1))
    return special.poch(shapes, counts).prod() / totals.prod()


def uniform_rows(regimes):
    """Dirichlet(1) rows, and a uniform first regime."""

    @cache
    def probability(path):
        if max(path) >= regimes:
            return 0.0
        labellings = math.perm(regimes, max(path) + 1)
        return labellings / regimes * _row_probability(pairwise(path), np.ones((regimes,) * 2))

    return probability


def left_to_right(regimes):
    def probability(path):
        if max(path) >= regimes or sorted(path) != list(path):
            return 0.0
        stays = sum(old == new < regimes - 1 for old, new in pairwise(path))
        return special.beta(9 + stays, 1 + max(path)) / special.beta(9, 1)

    return probability


def order_of_appearance(regimes):
    """Chopin and Pelgrin's prior. A first entry is summed over the columns that were unseen."""

    def given(path, usable):
        if max(path) >= usable:
            return 0.0
        shapes = np.ones((usable, usable))
        np.fill_diagonal(shapes, max(3 * (usable - 1), 1))
        choices = [
            [(old, column) for column in (range(new, usable) if new > max(path[:at]) else [new])]
            for at, (old, new) in enumerate(pairwise(path), start=1)
        ]
        return sum(_row_probability(steps, shapes) for steps in product(*choices))

    return cache(lambda path: np.mean([given(path, usable) for usable in range(1, regimes + 1)]))


def _factors(values, multipliers, error_dof, means, variances):
    """Each period's density, cdf and mean at each node. `means` is `[period, ...]`."""
    errors = stats.t(error_dof) if error_dof else stats.norm
    scales = np.sqrt(np.multiply.outer(multipliers * np.ones(len(values)), variances))
    scores = ((values - means.T) / scales.T).T
    density = np.where(np.isnan(scores), 1.0, errors.pdf(scores) / scales)
    return {"density": density, "cdf": errors.cdf(scores), "mean": means}


class Integrated(Exact):
    """`emission.integral(path, last)` has the last period's density, cdf or mean as its factor."""

    def _forecast(self, period):
        past = math.exp(self.log_evidence(period)) if period else 1.0
        paths = self.posterior(period + 1)
        return [
            sum(self.prior(path) * self.emission.integral(path, last) for path in paths) / past
            for last in ("mean", "cdf")
        ]


class SharedEmission(Emission):
    """With one variance, all values are one multivariate t, uncorrelated between regimes."""

    def log_evidence(self, path):
        if path not in self._known:
            self._known[path] = self._given(path).regime_log_evidence(tuple(range(len(path))))
        return self._known[path]

    def integral(self, path, last):
        past = path[:-1]
        mean, cdf = self._given(path).forecast(range(len(past)), len(past))
        return math.exp(self.log_evidence(past) if past else 0) * (mean if last == "mean" else cdf)

    def variance_cdf(self, path, variance):
        """P(v < variance) given the path, under normal errors."""
        periods = self._observed(range(len(path)))
        squares = self.base.variance_scale + np.sum(self._given(path)._whiten(periods)[1] ** 2)
        return stats.chi2(self.base.variance_dof + len(periods)).sf(squares / variance)

    def _given(self, path):
        given, length = copy.copy(self), len(path)
        given._shared = self._shared[:length, :length] * np.equal.outer(path, path)
        given._known = {}
        return given


class NoteEmission:
    """The note's prior, on a grid over each regime's mean and log variance."""

    def __init__(self, values, warm, regimes, multipliers=1.0, error_dof=None):
        self.values, self._regimes = np.asarray(values), regimes
        spread = np.ptp(warm)
        score, variance = np.meshgrid(
            np.linspace(-6, 6, 151), spread**2 * np.exp(np.linspace(-16, 18, 137))
        )
        score, variance = score.ravel(), variance.ravel()
        # With beta integrated out, h v is beta prime (g, alpha). Smaller variances fit nothing.
        relative = 10 / spread**2 * variance
        self._weights = stats.betaprime(0.2, 1).pdf(relative) * relative * stats.norm.pdf(score)
        self._weights *= 12 / 150 * 34 / 136
        self._centres = np.median(warm) + spread * np.linspace(-0.25, 0.25, regimes)
        means = [centre + score * np.sqrt(10 * variance) for centre in self._centres]
        self._factors = [
            _factors(self.values, multipliers, error_dof, np.tile(mean, (len(values), 1)), variance)
            for mean in means
        ]
        self._regime = cache(self._regime_integral)

    def log_evidence(self, path):
        return math.log(self.integral(path, "density"))

    def integral(self, path, last):
        parts = [
            (members(path, regime), last if regime == path[-1] else "density")
            for regime in range(max(path) + 1)
        ]
        return np.mean(
            [
                math.prod(
                    self._regime(label, *part) for label, part in zip(labels, parts, strict=True)
                )
                for labels in permutations(range(self._regimes), len(parts))
            ]
        )

    def _regime_integral(self, label, periods, last):
        factors, centre = self._factors[label], self._centres[label]
        earlier = [period for period in periods[:-1] if not np.isnan(self.values[period])]
        value = self.values[periods[-1]]
        total = self._weights @ (
            factors["density"][earlier].prod(axis=0) * factors[last][periods[-1]]
        )
        if earlier or (last == "density" and not np.isnan(value)):
            return total
        # Without data, the variances below the grid count too: they put the value at the centre.
        limit = {"density": 1.0, "cdf": float(value > centre), "mean": centre}[last]
        return total + (1 - self._weights.sum()) * limit


class RepelledEmission:
    """Chopin and Pelgrin's prior, at Sobol points of the base measure weighted by the repulsion."""

    def __init__(self, design, values, warm, spec, multipliers=1.0, error_dof=None):
        self.values, prior, size = np.asarray(values), spec.prior, design.shape[1]
        points = stats.qmc.Sobol(spec.regimes * (size + 1), rng=0).random(2**16) + 1e-10
        points = points.reshape(-1, spec.regimes, size + 1)
        variances = prior.variance_scale / stats.chi2(prior.variance_dof).ppf(points[..., 0])
        deviations = np.sqrt(variances[..., None] * prior.coef_variance)
        self.coefficients = prior.coef_mean + deviations * special.ndtri(points[..., 1:])
        weights = np.ones(len(points))
        for one, other in combinations(range(spec.regimes), 2):
            gaps = (self.coefficients[:, one] - self.coefficients[:, other]) @ warm.T
            first, second = variances[:, one], variances[:, other]
            distance = first / second + second / first - 2
            distance += np.mean(gaps**2, axis=1) * (1 / first + 1 / second)
            weights *= 1 - np.exp(-((distance / prior.repulsion) ** prior.repulsion_power))
        self.weights = weights / weights.sum()
        means = np.einsum("pc,nrc->prn", design, self.coefficients)
        self._factors = _factors(self.values, multipliers, error_dof, means, variances.T)

    def log_evidence(self, path):
        return math.log(self.integral(path, "density"))

    def integral(self, path, last):
        return self.terms(path, last).sum()

    def terms(self, path, last="density"):
        """Each node's share of the integral."""
        terms = self.weights * self._factors[last][len(path) - 1, path[-1]]
        for period, regime in enumerate(path[:-1]):
            terms *= self._factors["density"][period, regime]
        return terms


def _span_evidences(design, values):
    """`[begin, end]` is the log evidence of one regime on those periods, under Song's prior."""
    length, size = design.shape
    rows = np.column_stack([design, values])
    sums = np.cumsum([np.zeros((size + 1,) * 2), *(np.outer(row, row) for row in rows)], axis=0)
    begins, ends = np.triu_indices(length + 1, 1)
    matrices, counts = np.diag([1.0] * size + [5.0]) + sums[ends] - sums[begins], ends - begins
    inner = np.linalg.slogdet(matrices[:, :size, :size])[1]
    scales = np.linalg.slogdet(matrices)[1] - inner
    spans = np.full((length + 1, length + 1), -np.inf)
    spans[begins, ends] = special.gammaln((5 + counts) / 2) - special.gammaln(2.5)
    spans[begins, ends] += (
        5 * np.log(5) - counts * np.log(np.pi) - inner - (5 + counts) * scales
    ) / 2
    return spans


def break_model(design, values, regimes):
    """The log evidence of `structural-break` and its regime count, at any length, by recursion."""
    length, spans = len(values), _span_evidences(design, values)
    # `reached[t]` sums over the ways of filling the periods before t with `breaks` whole regimes.
    reached, totals = np.where(np.arange(length + 1) == 0, 0.0, -np.inf), []
    for breaks in range(regimes):
        steps = np.arange(length + 1) if breaks == regimes - 1 else length - 1
        prior = special.betaln(9 + np.maximum(steps - breaks, 0), 1 + breaks) - special.betaln(9, 1)
        totals.append(special.logsumexp(reached + spans[:, length] + prior))
        reached = special.logsumexp(reached[:, None] + spans, axis=0)
    return special.logsumexp(totals), special.softmax(totals)
