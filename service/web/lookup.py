"""What the API and the pages both do with a request."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import HTTPException
from sqlalchemy import Connection, Engine

from service.reporting.groups import Group, groups_of
from storage import Overview, overviews, reading


@contextmanager
def monitor_snapshot(engine: Engine, name: str) -> Iterator[tuple[Connection, Overview]]:
    """A snapshot of the database with the named monitor, even a removed one, or a 404."""
    with reading(engine) as connection:
        found = overviews(connection, name)
        if not found:
            raise HTTPException(404, f"There is no monitor named {name!r}.")
        yield connection, found[0]


@contextmanager
def group_snapshot(engine: Engine, name: str) -> Iterator[tuple[Connection, Group]]:
    with reading(engine) as connection:
        found = groups_of(connection, overviews(connection, group=name))
        if not found:
            raise HTTPException(404, f"There is no group named {name!r}.")
        yield connection, found[0]
