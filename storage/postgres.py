"""Living in a PostgreSQL database that other programs, and other installs, may share."""

from sqlalchemy import Connection, Engine, text

from storage.database import autocommitting, describe
from storage.errors import UnusableDatabaseError

# The first schema on the search path with an install that this role may read, or else the one in
# which new tables would be made.
_HOME = text("""
    SELECT coalesce(
      (SELECT path.name
       FROM unnest(current_schemas(false)) WITH ORDINALITY AS path (name, place)
       JOIN pg_namespace n ON n.nspname = path.name
       JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = 'hindsight'
       WHERE has_table_privilege(c.oid, 'SELECT')
       ORDER BY path.place LIMIT 1),
      current_schema())""")
_ENTER = text("SELECT set_config('search_path', quote_ident(:schema), true)")


def home_schema(connection: Connection) -> str | None:
    """The schema that holds Regimon's tables, or will. None if the search path offers none."""
    schema: str | None = connection.scalar(_HOME)
    return schema


def enter_home(connection: Connection) -> None:
    """Hide every other schema until the transaction ends."""
    if schema := home_schema(connection):
        connection.execute(_ENTER, {"schema": schema})


def require_own_sessions(engine: Engine) -> None:
    """Refuse a pooler that shares the server's sessions, in which the writer's lock lives."""
    with autocommitting(engine) as one, autocommitting(engine) as other:
        # Whichever idle session a pooler lends next, these turns cannot look like two of their own.
        turns = [server_process(connection) for connection in (one, one, other, one, other)]
    if not turns[0] == turns[1] == turns[3] != turns[2] == turns[4]:
        raise UnusableDatabaseError(
            f"the database {describe(engine)} is behind a pooler in transaction or statement mode, "
            "where two daemons could both be active: connect directly, or in session mode"
        )


def server_process(connection: Connection) -> int:
    return int(connection.exec_driver_sql("SELECT pg_backend_pid()").scalar_one())
