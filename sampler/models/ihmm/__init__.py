"""The sticky infinite hidden Markov model, of Jochmann (2010) and Song (2012, section 3).

There is no bound on the number of regimes, but a finite series visits only a few. Each has a share,
which says how often it is entered. The shares g come from breaking a stick of length one: each
regime in turn takes a Beta(1, novelty) part of what is left. The first period's regime is drawn
from g. Regime j's row of transition probabilities is a Dirichlet process,

    row j ~ DP(c, (1 - r) g + r delta_j)

That is, on average it stays in j with probability r and otherwise draws from g, and the larger c
is, the nearer it keeps to that average.

    Our word          Letter    Song      Jochmann
    shares            g         pi_0      gamma
    novelty                     gamma     eta
    concentration     c         c         alpha + kappa
    stickiness        r         rho       rho = kappa / (alpha + kappa)

Each regime is a regression drawn from the `base` measure, which `sticky-ihmm` fixes and `ihmm`
learns. With a `limit` of L regimes, g ~ Dirichlet(novelty / L) instead: Song's finite
approximation.

`step` adds one period, with rows and regressions integrated out. `sweep` is the move.
"""

__all__: list[str] = []
