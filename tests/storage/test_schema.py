import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import TableClause, inspect

import storage
from storage import history, schema, tables, views
from storage.database import transaction
from tests.support import databases


def shape(engine):
    """What Alembic's comparison leaves out."""
    inspector = inspect(engine)
    return {
        name: (
            inspector.get_pk_constraint(name)["constrained_columns"],
            sorted(key["column_names"] for key in inspector.get_unique_constraints(name)),
            sorted(
                (column["name"], str(column["type"]), column["nullable"], column["default"])
                for column in inspector.get_columns(name)
            ),
            engine.dialect.name == "sqlite" and inspector.get_table_options(name),
        )
        for name in set(inspector.get_table_names()) - {schema.VERSION_TABLE}
    }


def test_the_migrated_schema_equals_the_declared_one(writer, tmp_path):
    with storage.reading(writer.engine) as connection:
        migrated = MigrationContext.configure(
            connection, opts={"version_table": schema.VERSION_TABLE}
        )
        assert compare_metadata(migrated, tables.metadata) == []
    (tmp_path / "declared").mkdir()
    with (
        databases.empty_database(writer.engine.dialect.name, tmp_path / "declared") as url,
        databases.opened(url) as declared,
    ):
        tables.metadata.create_all(declared)
        assert shape(writer.engine) == shape(declared)


def test_the_listed_revisions_are_the_migrations():
    scripts = ScriptDirectory(schema.migrations_folder()).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == schema.REVISIONS


def test_queries_know_every_column_of_the_views_they_use(writer):
    inspector = inspect(writer.engine)
    assert set(inspector.get_view_names()) == set(views.DEFINITIONS)
    for view in filter(lambda value: isinstance(value, TableClause), vars(views).values()):
        assert {column["name"] for column in inspector.get_columns(view.name)} == set(view.c.keys())


def test_an_empty_database_reads_as_empty(writer):
    with storage.reading(writer.engine) as connection:
        assert storage.overviews(connection) == []
        for read in (
            *(history.runs, history.filtered, history.published, history.first_published),
            *(history.counts, history.smoothed, history.forecasts, history.events),
            *(history.current_events, history.revisions, history.releases),
        ):
            assert read(connection, "no\0body") == []


def test_a_newer_database_is_refused_and_left_alone(database_url, engine):
    with storage.Writer(engine):
        databases.execute(database_url, "UPDATE regimon_version SET version_num = '9999'")
    before = databases.query(database_url, "SELECT * FROM writer")
    for attempt in (storage.Writer(engine).acquire, lambda: storage.require_schema(engine)):
        with pytest.raises(storage.UnusableDatabaseError, match="newer Regimon"):
            attempt()
    assert databases.query(database_url, "SELECT * FROM writer") == before


def test_another_programs_tables_are_refused(engine):
    with transaction(engine) as connection:
        connection.exec_driver_sql("CREATE TABLE events (guest TEXT)")
    with pytest.raises(storage.UnusableDatabaseError, match="`events` that Regimon did not make"):
        storage.Writer(engine).acquire()


def test_a_failed_migration_leaves_nothing_behind(engine, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(views.DEFINITIONS, "broken", views.Definition("nonsense", "0001"))
        with pytest.raises(storage.StorageError):
            storage.Writer(engine).acquire()
    assert inspect(engine).get_table_names() == []
    with storage.Writer(engine):
        storage.require_schema(engine)


def test_checking_a_missing_file_does_not_create_it(tmp_path):
    with pytest.raises(storage.NoSchemaError, match="regimon run"):
        storage.require_schema(storage.connect(f"sqlite:///{tmp_path}/absent.db"))
    assert not list(tmp_path.iterdir())
