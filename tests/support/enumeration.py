"""The exact posterior of a regime model on a few periods, by summing over every partition.

It shares no code with the sampler, so it can judge it. A partition is a path whose regimes are
numbered from 0 in order of appearance. A transition prior is any function from a partition to
its probability; an `Emission` gives the evidence. Periods are rows of the design matrix.

    exact = Exact(sticky_hdp(10, 0.9, 1), Emission(design, values, Base(0, 1, 5, 3)))
    exact.filtered()["p_change"], exact.smoothed()["p_break"], exact.regime_count()
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import groupby, pairwise

import numpy as np
from scipy import special, stats

SCRAMBLES = 4
POINTS_PER_SCRAMBLE = 2**12


@cache
def partitions(periods):
    """Every partition of `periods` periods: 4,140 of them for eight."""
    if periods == 1:
        return ((0,),)
    return tuple((*path, k) for path in partitions(periods - 1) for k in range(max(path) + 2))


def sticky_hdp(concentration, stickiness, novelty, states=None):
    """The sticky HDP's prior, or its finite approximation with g ~ Dirichlet(novelty / states).

    Integrating out the rows leaves a product of one polynomial in each regime's weight g_k. The
    mean of a monomial, summed over distinct atoms, is a product of one moment per regime over a
    rising factorial of the total degree, so a convolution collects the terms.
    """
    shared, sticky = concentration * (1 - stickiness), concentration * stickiness

    def moment(regime, degree):
        if states is None:
            return novelty * math.factorial(degree - 1) if degree else 0.0
        return max(states - regime, 0) * special.poch(novelty / states, degree)

    @cache
    def probability(path):
        regimes = max(path) + 1
        counts = np.zeros((regimes, regimes), dtype=int)
        for source, target in pairwise(path):
            counts[source, target] += 1
        by_degree = np.ones(1)
        for target in range(regimes):
            polynomial = np.array([0.0, 1.0] if target == 0 else [1.0])
            for source in range(regimes):
                for earlier in range(counts[source, target]):
                    factor = [earlier + sticky * (source == target), shared]
                    polynomial = np.convolve(polynomial, factor)
            moments = [moment(target, degree) for degree in range(len(polynomial))]
            by_degree = np.convolve(by_degree, polynomial * moments)
        expectation = np.sum(by_degree / special.poch(novelty, np.arange(len(by_degree))))
        return float(expectation / special.poch(concentration, counts.sum(axis=1)).prod())

    return probability


@dataclass(frozen=True)
class Base:
    """1/v ~ Gamma(variance_dof / 2, variance_scale / 2), b ~ N(coef_mean, v coef_variance).

    `coef_variance` is a number, a diagonal or a matrix.
    """

    coef_mean: object
    coef_variance: object
    variance_dof: float
    variance_scale: float


class Emission:
    """Regressions whose coefficients and variance are integrated out.

    NaN is a missing value. `multipliers` scale each period's variance (1 + K for a signal), and
    `error_dof` scales it again by w ~ inverse-gamma(dof / 2, dof / 2). That integral is taken
    by scrambled Sobol points, with the error that `relative_error` reports.
    """

    def __init__(self, design, values, base, multipliers=1.0, error_dof=None):
        design = np.asarray(design, dtype=float)
        self.values = np.asarray(values, dtype=float)
        self.base = base
        ones = np.ones(design.shape[1])
        spread = np.asarray(base.coef_variance, dtype=float)
        self._means = design @ (base.coef_mean * ones)
        self._shared = design @ (spread if spread.ndim == 2 else np.diag(spread * ones)) @ design.T
        draws, self._log_weights = _error_multipliers(len(self.values), error_dof)
        self._multipliers = draws * multipliers
        self._known = {}

    def log_evidence(self, path):
        """The log density of the first `len(path)` values, given their partition."""
        return sum(self.regime_log_evidence(members(path, k)) for k in set(path))

    def regime_log_evidence(self, periods):
        """The log density of the values at `periods` (a tuple), given that they share a regime."""
        if periods not in self._known:
            self._known[periods] = float(special.logsumexp(self._log_terms(periods)))
        return self._known[periods]

    def relative_error(self):
        """The standard error of a Student evidence with all periods in one regime, the hardest."""
        terms = self._log_terms(tuple(range(len(self.values)))).reshape(SCRAMBLES, -1)
        return float(stats.sem(special.logsumexp(terms, axis=1)))

    def forecast(self, periods, period):
        """The mean of `period`'s value and its pit, given the other `periods` of its regime."""
        key = tuple(self._observed(periods)), period
        if key not in self._known:
            self._known[key] = self._forecast(list(key[0]), period)
        return self._known[key]

    def _forecast(self, periods, period):
        lower, residuals = self._whiten(periods, period)
        dof = self.base.variance_dof + len(periods)
        squares = self.base.variance_scale + np.sum(residuals**2, axis=1)
        means = self._means[period] + np.sum(lower[:, -1, :-1] * residuals, axis=1)
        scales = lower[:, -1, -1] * np.sqrt(squares / dof)
        weights = special.softmax(self._log_terms(periods) + self._log_weights[:, period])
        return weights @ means, weights @ special.stdtr(dof, (self.values[period] - means) / scales)

    def _observed(self, periods):
        return [period for period in periods if not np.isnan(self.values[period])]

    def _whiten(self, periods, *further):
        """Cholesky factors of the scale matrix, and the residuals of `periods` under them.

        The residuals are one more row of the factor. All draws are worked on together, as LAPACK
        would take thousands of tiny matrices one by one.
        """
        rows = [*periods, *further]
        bordered = np.vstack([self._shared[np.ix_(rows, rows)], (self.values - self._means)[rows]])
        lower = np.zeros((*bordered.shape, len(self._multipliers)))
        for at, period in enumerate(rows):
            known = np.einsum("rcd,cd->rd", lower[at:, :at], lower[at, :at])
            column = bordered[at:, at, None] - known
            column[0] += self._multipliers[:, period]
            lower[at:, at] = column / np.sqrt(column[0])
        return lower[:-1].transpose(2, 0, 1), lower[-1, : len(periods)].T

    def _log_terms(self, periods):
        """A multivariate t for each draw of the multipliers, times the weight of the draw."""
        periods = self._observed(periods)
        lower, residuals = self._whiten(periods)
        dof, scale, count = self.base.variance_dof, self.base.variance_scale, len(periods)
        density = (
            special.gammaln((dof + count) / 2)
            - special.gammaln(dof / 2)
            - count / 2 * np.log(np.pi * scale)
            - np.log(np.diagonal(lower, axis1=1, axis2=2)).sum(axis=1)
            - (dof + count) / 2 * np.log1p(np.sum(residuals**2, axis=1) / scale)
        )
        return density + special.log_softmax(self._log_weights[:, periods].sum(axis=1))


@cache
def _error_multipliers(periods, dof):
    """Draws of w with their log importance weights. The wide proposal reaches the outliers."""
    if dof is None:
        return np.ones((1, periods)), np.zeros((1, periods))
    uniform = np.vstack(
        [
            stats.qmc.Sobol(periods, rng=seed).random(POINTS_PER_SCRAMBLE)
            for seed in range(SCRAMBLES)
        ]
    )
    target, proposal = stats.gamma(dof / 2, scale=2 / dof), stats.gamma(dof / 4, scale=4 / dof)
    precisions = proposal.ppf(uniform)
    return 1 / precisions, target.logpdf(precisions) - proposal.logpdf(precisions)


def members(path, regime):
    return tuple(period for period, state in enumerate(path) if state == regime)


class Exact:
    """The posterior under a transition `prior` and an `emission`.

    `periods` limits a method to the data of that many periods; it is all of them by default.
    In the first period `p_change` is 0 and `p_new` is 1.
    """

    def __init__(self, prior, emission):
        self.prior, self.emission = prior, emission
        self.periods = len(emission.values)
        self._known = {}

    def posterior(self, periods=None):
        """The probability of each partition that the prior allows."""
        joint = self._log_joint(periods or self.periods)
        return dict(zip(joint, special.softmax(list(joint.values())), strict=True))

    def log_evidence(self, periods=None):
        return float(special.logsumexp(list(self._log_joint(periods or self.periods).values())))

    def expectation(self, quantity, periods=None):
        """The posterior mean of a function of the partition, which may return an array."""
        return sum(
            probability * np.asarray(quantity(path), dtype=float)
            for path, probability in self.posterior(periods).items()
        )

    def p_shift(self, period, reference):
        """P(s_period != s_reference | data to period)."""
        return float(self.expectation(lambda path: path[-1] != path[reference], period + 1))

    def regime_count(self, periods=None):
        """The probability of each number of regimes."""
        counts = {}
        for path, probability in self.posterior(periods).items():
            counts[max(path) + 1] = counts.get(max(path) + 1, 0.0) + float(probability)
        return counts

    def sharing(self):
        """The probability that two periods share a regime."""
        return self.expectation(lambda path: np.equal.outer(path, path))

    def smoothed(self):
        """`p_change`, `p_new`, `p_break`, `p_switch` and `expected_regimes` given all the data."""
        return dict(zip(_PATH_COLUMNS, self.expectation(_path_columns), strict=True))

    def filtered(self):
        """`p_change`, `p_new`, `expected_regimes`, `log_score`, `forecast_mean` and `pit`.

        Each uses the data up to its own period. A missing value has NaN for `log_score` and `pit`.
        """
        lengths = range(1, self.periods + 1)
        latest = np.array([self.expectation(_path_columns, length)[:, -1] for length in lengths])
        columns = dict(zip(_PATH_COLUMNS, latest.T, strict=True))
        scores = np.diff([0.0, *map(self.log_evidence, lengths)])
        means, pits = np.transpose([self._forecast(length - 1) for length in lengths])
        return {name: columns[name] for name in ("p_change", "p_new", "expected_regimes")} | {
            "log_score": np.where(np.isnan(self.emission.values), np.nan, scores),
            "forecast_mean": means,
            "pit": pits,
        }

    def _log_joint(self, periods):
        if periods not in self._known:
            self._known[periods] = {
                path: math.log(self.prior(path)) + self.emission.log_evidence(path)
                for path in partitions(periods)
                if self.prior(path) > 0
            }
        return self._known[periods]

    def _forecast(self, period):
        """The mixture over which earlier periods share the regime of `period`."""
        past = self.log_evidence(period) if period else 0.0
        weights = {}
        for path in self._log_joint(period + 1):
            companions = members(path[:-1], path[-1])
            weight = self.prior(path) * math.exp(self.emission.log_evidence(path[:-1]) - past)
            weights[companions] = weights.get(companions, 0.0) + weight
        return sum(
            weight * np.array(self.emission.forecast(companions, period))
            for companions, weight in weights.items()
        )


_PATH_COLUMNS = ("p_change", "p_new", "p_break", "p_switch", "expected_regimes")


@cache
def _path_columns(path):
    spells = [regime for regime, _ in groupby(path)]
    change = np.diff(path, prepend=0) != 0
    once = np.array([spells.count(regime) == 1 for regime in path])
    seen = np.maximum.accumulate(path) + 1
    return np.array([change, np.diff(seen, prepend=0), change & once, change & ~once, seen])
