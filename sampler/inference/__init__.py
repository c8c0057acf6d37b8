"""Inference for any model: the particle filter, and what its particles say of past and future."""

__all__: list[str] = []
