"""The models with a finite number of `regimes`.

`markov-switching`, `structural-break` and `gaussian-hmm` differ only in their priors. Their
particles hold a path, with rows and regressions integrated out: see `collapsed`. `ar` is the case
of one regime: see `autoregression`. The particles of `mchmm` hold parameters instead, with the
path integrated out. All draw paths with `trellis`, and share the rest through `cloud`.
"""

__all__: list[str] = []
