"""Each model under its own name. `catalog` maps a `kind` to one.

`collapsed` is the sampler that `markov_switching`, `structural_break`, `gaussian_hmm` and
`autoregression` share, and `finite` holds what they also share with `mchmm`.
"""

__all__: list[str] = []
