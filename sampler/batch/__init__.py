"""MCMC on a whole series at once, and the checks of its convergence."""

__all__: list[str] = []
