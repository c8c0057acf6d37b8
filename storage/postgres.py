"""Living in a PostgreSQL database that other programs, and other installs, may share."""

from sqlalchemy import Connection, text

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
