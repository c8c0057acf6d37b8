"""Whether a daemon could write to a database, found out without writing."""

import os
from pathlib import Path

from sqlalchemy import Connection, Engine, text

from storage import postgres, tables
from storage.database import describe, reading, sqlite_path
from storage.errors import UnusableDatabaseError
from storage.schema import REVISIONS
from storage.views import DEFINITIONS

_ROLE = text("""
    SELECT quote_ident(current_user) AS role, quote_ident(:schema) AS schema,
           has_schema_privilege(:schema, 'CREATE') AS creates,
           current_setting('transaction_read_only') = 'on' AS read_only""")
_RELATIONS = text("""
    SELECT c.relname AS name, pg_has_role(c.relowner, 'USAGE') AS owned,
           c.relkind = 'v' OR (has_table_privilege(c.oid, 'INSERT')
             AND has_table_privilege(c.oid, 'UPDATE')
             AND has_table_privilege(c.oid, 'DELETE')) AS writable
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = :schema AND c.relkind IN ('r', 'v')
    ORDER BY c.relname""")


def require_rights(engine: Engine, revision: str | None) -> None:
    """Raise unless the database, whose schema is at `revision`, could be migrated and written."""
    if path := sqlite_path(engine):
        _require_writable(path)
        return
    postgres.require_own_sessions(engine)
    with reading(engine) as connection:
        if problem := _lacking(connection, migrating=revision != REVISIONS[-1]):
            raise UnusableDatabaseError(f"cannot write to {describe(engine)}: {problem}")


def _require_writable(path: Path) -> None:
    """The folder too, for the lock and the journal."""
    folder = next(place for place in path.absolute().parents if place.exists())
    for place in (path, folder) if path.exists() else (folder,):
        if not os.access(place, os.W_OK) or not folder.is_dir():
            raise UnusableDatabaseError(f"cannot write to {place}: choose another database")


def _lacking(connection: Connection, migrating: bool) -> str | None:
    home = {"schema": postgres.home_schema(connection)}
    if home["schema"] is None:
        return "its search_path names no schema that this role may use. Create one, or grant USAGE"
    user = connection.execute(_ROLE, home).one()
    if user.read_only:
        return "the session is read-only. Name the primary server, and a role that may write"
    if migrating and not user.creates:
        return (
            "this role may not create tables. Have the owner run: "
            f"GRANT CREATE ON SCHEMA {user.schema} TO {user.role}"
        )
    for relation in connection.execute(_RELATIONS, home):
        if relation.name not in tables.metadata.tables and relation.name not in DEFINITIONS:
            continue
        if migrating and not relation.owned:
            return f"only the owner of `{relation.name}` can upgrade it. Use that role once"
        if not relation.writable:
            return (
                f"this role may not change `{relation.name}`. Have the owner run: GRANT ALL ON ALL "
                f"TABLES IN SCHEMA {user.schema} TO {user.role}, and the same for ALL SEQUENCES"
            )
    return None
