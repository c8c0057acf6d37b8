"""What is worked out from past values alone, before any regime is inferred."""

__all__: list[str] = []
