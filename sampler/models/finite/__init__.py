"""What the models with a finite number of `regimes` share."""

__all__: list[str] = []
