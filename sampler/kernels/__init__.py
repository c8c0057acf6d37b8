"""Compiled parts that every model shares."""

__all__: list[str] = []
