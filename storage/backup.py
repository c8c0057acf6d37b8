"""A consistent copy of the database, which may be taken while the daemon writes."""

import os
import shutil
import subprocess
from pathlib import Path

from sqlalchemy import Engine

from storage.database import autocommitting, describe, sqlite_path
from storage.errors import NoSchemaError, StorageError
from storage.schema import stored_revision


def backup_suffix(engine: Engine) -> str:
    return ".db" if sqlite_path(engine) else ".dump"


def back_up(engine: Engine, path: Path) -> None:
    """Write a SQLite database, or an archive for pg_restore. It appears whole or not at all."""
    if stored_revision(engine) is None:
        raise NoSchemaError(f"the database {describe(engine)} holds nothing to back up yet")
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        if sqlite_path(engine):
            with autocommitting(engine) as connection:
                connection.exec_driver_sql("VACUUM INTO ?", (str(partial),))
        else:
            _dump(engine, partial)
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _dump(engine: Engine, path: Path) -> None:
    from psycopg.conninfo import make_conninfo

    program = shutil.which("pg_dump")
    if program is None:
        raise StorageError("backing up PostgreSQL needs pg_dump: install its client programs")
    parameters = engine.dialect.create_connect_args(engine.url)[1]
    parameters.pop("context", None)
    # Every user of the machine can read a command line.
    password = parameters.pop("password", None)
    options = ["--format=custom", "--no-password", f"--file={path}"]
    done = subprocess.run(
        [program, *options, f"--dbname={make_conninfo(**parameters)}"],
        env=os.environ | ({"PGPASSWORD": str(password)} if password else {}),
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise StorageError(f"pg_dump failed: {' '.join(done.stderr.split())}")
