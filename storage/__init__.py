"""SQL tables and views, and the functions that read and write them."""

__all__: list[str] = []
