"""The sampler of finite models whose particles hold a path, with all else integrated out.

Given a path, the transition rows and the regimes' regressions have posteriors in closed form. So a
particle keeps counts and sums in place of their values, and is said to be collapsed. That leaves
less to chance, so fewer particles are needed.

`chain` has the priors, `step` adds a period, `sweep` is the move, and `model` owns the memory.
"""

__all__: list[str] = []
