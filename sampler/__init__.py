"""The mathematics: arrays in, arrays out.

`spec` and `results` describe what goes in and comes out, and import quickly. `filtering.advance`
runs the online filter and `mcmc.estimate` the batch samplers; importing them loads numba.
"""

__all__: list[str] = []
