"""Results in the words and numbers that every screen shares."""

__all__: list[str] = []
