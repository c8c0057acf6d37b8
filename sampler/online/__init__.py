"""The filter as it is run: period by period, from the start or from a checkpoint."""

__all__: list[str] = []
