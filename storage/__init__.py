"""SQL tables and views, and the functions that read and write them.

`connect` gives an engine. To read, open a snapshot with `reading` and pass it to `overviews` or
to a function of `storage.history`. To write, hold the `Writer` and use its `transaction`.
"""

from storage.database import connect, describe, opened, reading
from storage.errors import LockedError, NoSchemaError, StorageError, UnusableDatabaseError
from storage.overview import Overview, overviews
from storage.schema import require_schema
from storage.writer import Writer

__all__ = [
    "LockedError",
    "NoSchemaError",
    "Overview",
    "StorageError",
    "UnusableDatabaseError",
    "Writer",
    "connect",
    "describe",
    "opened",
    "overviews",
    "reading",
    "require_schema",
]
