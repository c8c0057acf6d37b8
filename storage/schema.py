"""Bringing a database to this version's schema, and refusing one that is not ours to change."""

from pathlib import Path

from sqlalchemy import Connection, Engine, inspect, text

from storage import tables
from storage.database import autocommitting, describe, plain_errors, reading, sqlite_path
from storage.errors import NoSchemaError, UnusableDatabaseError
from storage.views import create_views, drop_views

# Oldest first. Listed here because importing Alembic would slow every command.
REVISIONS = ("0001",)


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
        present = set(inspect(connection).get_table_names())
        revision: str | None = None
        if "alembic_version" in present:
            revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is None and (taken := sorted(present & set(tables.metadata.tables))):
        raise UnusableDatabaseError(
            f"the database {describe(engine)} has a table `{taken[0]}` that Regimon did not "
            "make: give Regimon a database of its own"
        )
    if revision is not None and revision not in REVISIONS:
        raise UnusableDatabaseError(
            f"the database {describe(engine)} has schema {revision}, from a newer Regimon or "
            "another program, and was left untouched: upgrade Regimon, or use another database"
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
        drop_views(connection)
        _run_alembic(connection)
        create_views(connection)
        connection.commit()


def migrations_folder() -> Path:
    """Inside this package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "alembic"
    return installed if installed.is_dir() else package.parent / "alembic"


def _run_alembic(connection: Connection) -> None:
    from alembic.command import upgrade
    from alembic.config import Config

    # Alembic gets the connection and never the URL, which its errors would print.
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    upgrade(config, "head")
