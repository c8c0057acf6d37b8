"""What the sampler raises on input that it cannot use. Each message names the remedy."""


class SamplerError(Exception):
    """The root of the sampler's errors."""


class SpecError(SamplerError):
    """The model keys contradict each other or the series."""


class TooShortError(SamplerError):
    """The series cannot be modelled until more of it has been released."""


class CheckpointError(SamplerError):
    """A checkpoint is damaged, or was made by other settings, data or algorithms."""
