"""Time: periods and frequencies, when to check a source, and when a release is late."""

__all__: list[str] = []
