"""A consistent copy of the database, which may be taken while the daemon writes."""

import os
import shutil
import subprocess
from pathlib import Path

from sqlalchemy import Engine, text

from storage import postgres, tables
from storage.database import autocommitting, describe, reading, sqlite_path
from storage.errors import NoSchemaError, StorageError
from storage.schema import stored_revision

# pg_dump fails whole on anything that it may not read. A name is NULL for a whole schema.
_UNREADABLE = text("""
    SELECT DISTINCT n.nspname AS schema, c.relname AS name
    FROM pg_namespace n
    LEFT JOIN pg_class c ON c.relnamespace = n.oid AND has_schema_privilege(n.oid, 'USAGE')
    WHERE n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
      AND (NOT has_schema_privilege(n.oid, 'USAGE')
           OR c.relkind IN ('r', 'p', 'S', 'v', 'm', 'f')
              AND (NOT has_table_privilege(c.oid, 'SELECT') OR row_security_active(c.oid)))
    ORDER BY 1, 2""")


def backup_suffix(engine: Engine) -> str:
    return ".db" if sqlite_path(engine) else ".dump"


def back_up(engine: Engine, path: Path) -> list[str]:
    """Write a SQLite database, or an archive for pg_restore. It appears whole or not at all.

    Returns the names of what belongs to other roles, and was left out.
    """
    if stored_revision(engine) is None:
        raise NoSchemaError(f"the database {describe(engine)} holds nothing to back up yet")
    foreign = [] if sqlite_path(engine) else _unreadable(engine)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        if sqlite_path(engine):
            with autocommitting(engine) as connection:
                connection.exec_driver_sql("VACUUM INTO ?", (str(partial),))
        else:
            _dump(engine, partial, foreign)
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return [".".join(names) for names in foreign]


def _unreadable(engine: Engine) -> list[tuple[str, ...]]:
    """Schemas, and single relations of the other schemas. A backup without ours would be none."""
    with reading(engine) as connection:
        home, found = postgres.home_schema(connection), connection.execute(_UNREADABLE).all()
    ours = {name + suffix for name in tables.metadata.tables for suffix in ("", "_id_seq")}
    return [
        (row.schema, row.name) if row.name else (row.schema,)
        for row in found
        if row.schema != home or not (row.name in ours or row.name.startswith("regime_"))
    ]


def _exclusion(names: tuple[str, ...]) -> str:
    pattern = ".".join('"' + name.replace('"', '""') + '"' for name in names)
    return f"--exclude-{'table' if len(names) > 1 else 'schema'}={pattern}"


def _dump(engine: Engine, path: Path, foreign: list[tuple[str, ...]]) -> None:
    from psycopg.conninfo import make_conninfo

    program = shutil.which("pg_dump")
    if program is None:
        raise StorageError("backing up PostgreSQL needs pg_dump: install its client programs")
    parameters = engine.dialect.create_connect_args(engine.url)[1]
    parameters.pop("context", None)
    # Every user of the machine can read a command line.
    password = parameters.pop("password", None)
    options = ["--format=custom", "--no-password", f"--file={path}", *map(_exclusion, foreign)]
    if foreign:
        # Large objects cannot be left out one by one, and Regimon has none.
        options.append("--no-blobs")
    done = subprocess.run(
        [program, *options, f"--dbname={make_conninfo(**parameters)}"],
        env=os.environ | ({"PGPASSWORD": str(password)} if password else {}),
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise StorageError(f"pg_dump failed: {' '.join(done.stderr.split())}")
