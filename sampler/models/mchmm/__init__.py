"""`mchmm`: Chopin and Pelgrin's model of a few distinct regimes, and their Monte Carlo HMM filter.

There are at most `regimes` regimes (their K), of which an unknown number are `usable` (their
kappa). They are numbered in order of appearance, and the prior keeps any two from being alike.

Our other filters keep a path and integrate the parameters out. This one does the reverse: a
particle is a full set of parameters (their theta), and the forward recursion sums over all paths.

`pairs` has the hidden chain, `repulsion` the prior, `step` the filter's step, and `sweep` and
`reordering` the move.
"""

__all__: list[str] = []
