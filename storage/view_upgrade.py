"""Renewing our views in a migration, without harm to what users have built on them."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, inspect, text

from storage.database import describe, sqlite_path
from storage.errors import UnusableDatabaseError
from storage.views import DEFINITIONS

_VIEWS_AND_THEIR_TRIGGERS = """
    SELECT type, name, sql FROM sqlite_master
    WHERE tbl_name COLLATE NOCASE IN (SELECT name FROM sqlite_master WHERE type = 'view')
    ORDER BY type = 'trigger', rowid"""
_OPTIONS = text("SELECT reloptions FROM pg_class WHERE oid = to_regclass(:name)")
# The text goes to the driver as it stands, whatever colons and percent signs it holds.
_VERBATIM = {"no_parameters": True}


@contextmanager
def renewed_views(connection: Connection, revision: str | None) -> Iterator[None]:
    """Change the tables within this, and the views are then brought up from `revision`."""
    ours = {name for name, view in DEFINITIONS.items() if view.since <= (revision or "")}
    _refuse_namesakes(connection, DEFINITIONS.keys() - ours)
    if sqlite_path(connection.engine):
        theirs = _set_aside(connection, ours)
        yield
        statements = [*(f"CREATE VIEW {n} AS {v.query}" for n, v in DEFINITIONS.items()), *theirs]
    else:
        yield
        statements = [_replacement(connection, name) for name in DEFINITIONS]
    for statement in statements:
        connection.exec_driver_sql(statement, execution_options=_VERBATIM)


def _refuse_namesakes(connection: Connection, added: set[str]) -> None:
    inspector = inspect(connection)
    present = {name.lower() for name in (*inspector.get_view_names(), *inspector.get_table_names())}
    if taken := sorted(added & present):
        raise UnusableDatabaseError(
            f"the database {describe(connection.engine)} has a `{taken[0]}` that Regimon did not "
            "make, and this version needs that name: rename yours, and try again"
        )


def _set_aside(connection: Connection, ours: set[str]) -> list[str]:
    """Drop every view, since SQLite alters no table while any view is broken.

    Returns the statements that make the user's views and triggers again.
    """
    found = connection.exec_driver_sql(_VIEWS_AND_THEIR_TRIGGERS).all()
    quote = connection.dialect.identifier_preparer.quote_identifier
    for row in found:
        if row.type == "view":
            connection.exec_driver_sql(f"DROP VIEW {quote(row.name)}")
    return [row.sql for row in found if row.type != "view" or row.name not in ours]


def _replacement(connection: Connection, name: str) -> str:
    """PostgreSQL keeps a replaced view's grants and dependants, but would forget its options."""
    options = connection.scalar(_OPTIONS, {"name": name})
    kept = f" WITH ({', '.join(options)})" if options else ""
    return f"CREATE OR REPLACE VIEW {name}{kept} AS {DEFINITIONS[name].query}"
