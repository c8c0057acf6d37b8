"""From a monitor's observations to what the sampler takes."""

__all__: list[str] = []
