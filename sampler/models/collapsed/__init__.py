"""The sampler of finite models whose particles hold a path, with all else integrated out."""

__all__: list[str] = []
