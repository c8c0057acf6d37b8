"""The Student t distribution, for any positive degrees of freedom.

A normal value whose precision is unknown, and gamma distributed, is Student t. So this is the form
of every regime's forecast. An error e has a density proportional to

    (1 + e^2 / width)^(-(dof + 1) / 2)

where `dof` is the degrees of freedom, and `width` is dof times the squared scale. The fewer degrees
of freedom, the fatter the tails. Kernels cannot call SciPy, so the constant and the tail
probability are approximated here, and the tests hold them to SciPy's.
"""

import math

from sampler.kernels.jit import helper, inlined, kernel
from sampler.kernels.lanes import Lanes, fma, log
from sampler.series import Floats


@inlined
def log_normaliser(dof: Lanes, width: Lanes) -> Lanes:
    """The log of the constant that makes (1 + e^2 / width)^(-(dof + 1) / 2) a density in e."""
    half = dof * 0.5
    # Stirling's series for Gamma(z + 1/2) / Gamma(z), taken four steps up, where it converges.
    above = half * (half + 1.0) * (half + 2.0) * (half + 3.0)
    below = (half + 0.5) * (half + 1.5) * (half + 2.5) * (half + 3.5)
    inverse = 1.0 / (half + 4.0)
    square = inverse * inverse
    series = fma(fma(fma(square, 17 / 14336, -1 / 640), square, 1 / 192), square, -1 / 8) * inverse
    return fma(log(above * above / (below * below * inverse * width * math.pi)), 0.5, series)


@helper
def _incomplete_beta(point: float, rest: float, first: float, second: float) -> float:
    """The regularised function at `point` = 1 - `rest`, by its continued fraction."""
    upper, lower, value = 1e300, 1.0, 1.0
    for term in range(1, 200):
        half = term // 2
        if term % 2:
            step = -(first + half) * (first + second + half) * point
        else:
            step = half * (second - half) * point
        step /= (first + term - 1) * (first + term)
        lower = 1 / (1 + step * lower)
        upper = 1 + step / upper
        value *= upper * lower
        if abs(upper * lower - 1) < 1e-8:
            break
    constant = math.lgamma(first + second) - math.lgamma(first) - math.lgamma(second)
    return value / first * math.exp(constant + first * math.log(point) + second * math.log(rest))


@helper
def tail(ratio: float, dof: float) -> float:
    """P(T > |t|), where `ratio` is t^2 / dof."""
    if dof >= 6 and ratio < 20:
        # Hill's (1970) transformation to a normal deviate.
        shifted = dof - 0.5
        scale = 48 * shifted * shifted
        square = shifted * math.log(1 + ratio)
        series = ((-0.4 * square - 3.3) * square - 24) * square - 85.5
        series = (series / (0.8 * square * square + 100 + scale) + square + 3) / scale + 1
        return 0.5 * math.erfc(series * math.sqrt(0.5 * square))
    point = 1 / (1 + ratio)
    if point < (dof + 2) / (dof + 5):
        return 0.5 * _incomplete_beta(point, ratio * point, dof / 2, 0.5)
    return 0.5 - 0.5 * _incomplete_beta(ratio * point, point, 0.5, dof / 2)


@kernel
def mixture_cdf(means: Floats, widths: Floats, dofs: Floats, points: Floats, out: Floats) -> None:
    """The distribution function of an even mixture. A width is dof times the squared scale."""
    for place in range(len(points)):
        total = 0.0
        for component in range(len(means)):
            error = points[place] - means[component]
            beyond = tail(error * error / widths[component], dofs[component])
            total += beyond if error < 0 else 1 - beyond
        out[place] = total / len(means)
