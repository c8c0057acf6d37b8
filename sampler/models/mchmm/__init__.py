"""Chopin and Pelgrin's model, whose particles hold parameters, with the path integrated out."""

__all__: list[str] = []
