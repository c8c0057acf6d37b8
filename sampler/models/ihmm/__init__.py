"""The sticky infinite hidden Markov model (Fox et al. 2011, Jochmann 2010, Song 2012).

Regimes have `shares` g ~ Stick(`novelty`). Transition row j is DP(c, (1 - r) g + r delta_j), with
c the `concentration` and r the `stickiness`, and the first regime is drawn from g. Each regime is a
regression from the `base` measure, which `sticky-ihmm` fixes and `ihmm` learns. With a `limit` L,
g ~ Dirichlet(novelty / L) instead: Song's finite approximation.

`step` adds one period with rows and regressions integrated out. `sweep` is the MCMC move: it draws
the path by `blocked` or `beam`, then `base_measure` and `hyperparameters` given the path.
"""

__all__: list[str] = []
