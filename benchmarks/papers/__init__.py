"""Rebuilds the results of the papers behind the models. Run it as `python -m benchmarks.papers`."""

__all__: list[str] = []
