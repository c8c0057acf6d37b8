"""Getting series in: from FRED, files and URLs."""

from service.sources.address import Address, parse_address
from service.sources.gateway import Sources, read_file, series_names
from service.sources.options import FredSettings, ReadOptions
from service.sources.release import Release

__all__ = [
    "Address",
    "FredSettings",
    "ReadOptions",
    "Release",
    "Sources",
    "parse_address",
    "read_file",
    "series_names",
]
