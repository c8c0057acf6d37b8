"""The mathematics: arrays in, arrays out.

`series`, `settings` and `results` describe what goes in and comes out, and import quickly.
`online.filtering.advance` runs the filter and `batch.mcmc.estimate` the batch samplers; importing
them loads numba.
"""

__all__: list[str] = []
