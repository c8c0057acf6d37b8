"""What a user sets: the model keys, the presets and defaults, and the `Spec` that they make."""

__all__: list[str] = []
