"""Bringing a database to this version's schema, and refusing one that is not ours to change."""

from pathlib import Path

from sqlalchemy import Connection, Engine, inspect

from storage import postgres, tables
from storage.database import autocommitting, describe, plain_errors, reading, sqlite_path
from storage.errors import LockedError, NoSchemaError, UnusableDatabaseError
from storage.view_upgrade import renewed_views

# Oldest first. Listed here because importing Alembic would slow every command.
REVISIONS = ("0001", "0002", "0003", "0004", "0005")
VERSION_TABLE = "regimon_version"
# Release 0.1 used Alembic's usual name, as other programs do. Its databases keep that table, by
# which 0.1 knows to leave them alone once they have been upgraded.
_FIRST_VERSION_TABLE = "alembic_version"
_FIRST_TABLES = {_FIRST_VERSION_TABLE, "writer", "monitors", "hindsight"}
_FIRST_LOCK = int.from_bytes(b"regimon")


def require_schema(engine: Engine) -> None:
    """Raise unless the database can be read as it is. Creates and changes nothing."""
    revision = stored_revision(engine)
    if revision is None:
        raise NoSchemaError(
            f"the database {describe(engine)} holds no results yet: start with `regimon run`"
        )
    if revision != REVISIONS[-1]:
        raise UnusableDatabaseError(
            f"the database {describe(engine)} is from an older Regimon: run `regimon db upgrade`"
        )


def stored_revision(engine: Engine) -> str | None:
    """The schema's revision, or None before the first. Refuses a newer or foreign database."""
    path = sqlite_path(engine)
    if path and not path.exists():
        return None
    with reading(engine) as connection:
        if not path:
            postgres.enter_home(connection)
        present = set(inspect(connection).get_table_names())
        revision: str | None = None
        if (name := _version_table(present)) in present:
            revision = connection.exec_driver_sql(f"SELECT version_num FROM {name}").scalar()
    if revision is None and (taken := sorted(present & set(tables.metadata.tables))):
        raise UnusableDatabaseError(
            f"the database {describe(engine)} has a table `{taken[0]}` that Regimon did not "
            "make: give Regimon a database or a PostgreSQL schema of its own"
        )
    if revision is not None and revision not in REVISIONS:
        raise UnusableDatabaseError(
            f"the database {describe(engine)} has schema {revision}, from a newer Regimon, "
            "and was left untouched: upgrade Regimon, or use another database"
        )
    return revision


def migrate(engine: Engine) -> None:
    """Apply the missing migrations, all or none. The caller holds the writer's lock."""
    revision = stored_revision(engine)
    if sqlite_path(engine):
        with autocommitting(engine) as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    if revision == REVISIONS[-1]:
        return
    with plain_errors(engine), engine.connect() as connection:
        # Detached, so that the pool never lends a connection whose foreign keys are off.
        connection.detach()
        if sqlite_path(engine):
            # SQLite alters a table by dropping it, which would take its children along.
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            postgres.enter_home(connection)
            if revision == REVISIONS[0]:
                _keep_out_first_release(connection)
        with renewed_views(connection, revision):
            run_alembic(connection, _version_table(set(inspect(connection).get_table_names())))
        connection.commit()


def migrations_folder() -> Path:
    """Inside this package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "alembic"
    return installed if installed.is_dir() else package.parent / "alembic"


def run_alembic(connection: Connection, version_table: str, revision: str = "head") -> None:
    from alembic.command import upgrade
    from alembic.config import Config

    # Alembic gets the connection and never the URL, which its errors would print.
    config = Config(attributes={"connection": connection, "version_table": version_table})
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    upgrade(config, revision)


def _version_table(present: set[str]) -> str:
    from_first_release = VERSION_TABLE not in present and present >= _FIRST_TABLES
    return _FIRST_VERSION_TABLE if from_first_release else VERSION_TABLE


def _keep_out_first_release(connection: Connection) -> None:
    """A daemon of release 0.1 holds another lock than ours, and its tables must not change."""
    if not connection.exec_driver_sql(f"SELECT pg_try_advisory_xact_lock({_FIRST_LOCK})").scalar():
        raise LockedError(f"Regimon 0.1 is still writing to {describe(connection.engine)}")
