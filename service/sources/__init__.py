"""Getting series in: from FRED, the agencies, files, URLs and the user's database."""

from importlib import import_module
from typing import TYPE_CHECKING

from service.sources.address import Address, parse_address
from service.sources.options import ReadOptions
from service.sources.providers import FredSettings, Providers
from service.sources.release import Release

if TYPE_CHECKING:
    from service.sources.gateway import Sources, read_file, series_names

__all__ = [
    "Address",
    "FredSettings",
    "Providers",
    "ReadOptions",
    "Release",
    "Sources",
    "parse_address",
    "read_file",
    "series_names",
]


def __getattr__(name: str) -> object:
    """Load the readers on first use: commands that only need the settings start sooner."""
    if name in __all__:
        return getattr(import_module("service.sources.gateway"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
