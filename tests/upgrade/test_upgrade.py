"""A database of release 0.1, with rows that it wrote, under this version."""

import pytest

import storage
from storage import schema, views
from storage.database import autocommitting
from tests.support import databases
from tests.support.daemon import SHOCK, wait_until
from tests.support.databases import execute, query
from tests.upgrade import released, scenario

NEWS = "SELECT * FROM regime_events WHERE alert OR kind = 'retraction' ORDER BY event_id"


def upgrade(url):
    with storage.opened(url) as engine, storage.Writer(engine):
        storage.require_schema(engine)


def contents(url, view, columns="*"):
    return sorted(query(url, f"SELECT {columns} FROM {view}"), key=repr)


def test_every_old_view_gives_its_old_rows(database_url):
    released.restore(database_url)
    before = {view: contents(database_url, view) for view in released.VIEWS}
    assert {row["kind"] for row in before["regime_events"]} == {"shift", "surprise", "retraction"}
    assert "revision" in {row["cause"] for row in before["regime_runs"]}
    upgrade(database_url)
    for view, rows in before.items():
        assert contents(database_url, view, ", ".join(rows[0])) == rows, view


def test_each_view_added_since_names_its_migration():
    first = {name for name, view in views.DEFINITIONS.items() if view.since == "0001"}
    assert first == set(released.VIEWS)
    assert {view.since for view in views.DEFINITIONS.values()} <= set(schema.REVISIONS)


def test_the_upgrade_raises_nothing_and_later_releases_work(old_site, hooks):
    site = old_site
    waiting = site.query(
        "SELECT target, summary FROM outbox JOIN events ON events.id = event_id "
        "WHERE delivered_at IS NULL"
    )
    assert {row["target"] for row in waiting} == {"notify[2]", "prices.notify[1]"}
    said = [row["event_id"] for row in site.query(NEWS)]
    observations = contents(site.database, "regime_observations", "monitor, date, value")

    done = site.run("run", "--once")
    assert done.returncode == 0, done.stderr
    assert [row["event_id"] for row in site.query(NEWS)] == said
    assert contents(site.database, "regime_observations", "monitor, date, value") == observations
    for place, hook in hooks.items():
        owed = [row["summary"] for row in waiting if row["target"] == place]
        assert sorted(post["message"] for post in hook.received) == sorted(owed)

    later = scenario.RELEASES[-1] + SHOCK * 3 + [value - 400 for value in SHOCK]
    site.publish("prices", later)
    assert site.run("run", "--once").returncode == 0
    assert site.has_reached("prices", later)
    raised = site.query(NEWS)[len(said) :]
    assert raised
    assert "retraction" not in {row["kind"] for row in raised}
    assert hooks["notify[1]"].received


def test_a_users_view_survives(database_url):
    released.restore(database_url)
    execute(
        database_url,
        'CREATE VIEW "My: 100% view" AS '
        "SELECT monitor, active, p_shift FROM regime_latest WHERE monitor LIKE 'pr%'",
    )
    execute(database_url, 'CREATE VIEW on_top AS SELECT * FROM "My: 100% view"')
    before = contents(database_url, "on_top")
    upgrade(database_url)
    assert contents(database_url, "on_top") == before != []


def test_a_column_added_to_the_published_rows_moves_no_other(database_url, monkeypatch):
    released.restore(database_url)
    before = {view: list(contents(database_url, view)[0]) for view in released.VIEWS}
    published = views.DEFINITIONS["regime_published"]
    wider = published._replace(query=published.query.replace("\nFROM", ", 1 AS added\nFROM", 1))
    monkeypatch.setitem(views.DEFINITIONS, "regime_published", wider)
    upgrade(database_url)
    assert "added" in contents(database_url, "regime_filtered")[0]
    for view, columns in before.items():
        assert list(contents(database_url, view)[0])[: len(columns)] == columns


def test_sqlite_keeps_a_users_triggers_and_even_a_broken_view(tmp_path):
    released.restore(url := f"sqlite:///{tmp_path}/regimon.db")
    for statement in (
        "CREATE TABLE notes (monitor TEXT)",
        "CREATE VIEW broken AS SELECT * FROM long_gone",
        "CREATE TRIGGER noting INSTEAD OF INSERT ON REGIME_LATEST "
        "BEGIN INSERT INTO notes VALUES (new.monitor); END",
    ):
        execute(url, statement)
    upgrade(url)
    execute(url, "INSERT INTO regime_latest (monitor) VALUES ('noted')")
    assert contents(url, "notes") == [{"monitor": "noted"}]
    assert query(url, "SELECT 1 FROM sqlite_master WHERE name = 'broken'")


def test_postgresql_keeps_materialized_views_grants_and_options(postgres_url):
    url = postgres_url
    released.restore(url)
    for view in released.VIEWS:
        execute(url, f"CREATE MATERIALIZED VIEW my_{view} AS SELECT * FROM {view}")
    execute(url, "ALTER VIEW regime_events SET (security_barrier = true)")
    with databases.postgres_role(url) as (reader, readers_url):
        execute(url, f"GRANT SELECT ON {', '.join(released.VIEWS)} TO {reader}")
        before = {view: contents(url, f"my_{view}") for view in released.VIEWS}
        upgrade(url)
        for view, rows in before.items():
            execute(url, f"REFRESH MATERIALIZED VIEW my_{view}")
            assert contents(url, f"my_{view}") == rows
            assert len(contents(readers_url, view)) == len(rows)
        options = query(url, "SELECT reloptions FROM pg_class WHERE relname = 'regime_events'")
        assert options == [{"reloptions": ["security_barrier=true"]}]


def test_a_users_view_with_a_name_that_is_now_wanted_stops_the_upgrade(database_url):
    released.restore(database_url)
    execute(database_url, "CREATE VIEW regime_notifications AS SELECT 'mine' AS monitor")
    with pytest.raises(storage.UnusableDatabaseError, match=r"regime_notifications.*rename"):
        upgrade(database_url)
    assert contents(database_url, "regime_notifications") == [{"monitor": "mine"}]
    assert query(database_url, "SELECT * FROM alembic_version") == [{"version_num": "0001"}]


def test_the_upgrade_waits_for_a_daemon_of_release_0_1_and_then_keeps_it_out(postgres_url):
    released.restore(postgres_url)
    with databases.opened(postgres_url) as engine:
        writer = storage.Writer(engine)
        with autocommitting(engine) as old_daemon:
            old_daemon.exec_driver_sql(f"SELECT pg_advisory_lock({int.from_bytes(b'regimon')})")
            assert not writer.acquire()
            assert schema.stored_revision(engine) == "0001"
            old_daemon.invalidate()
        wait_until(writer.acquire)
        writer.close()
    seen_by_0_1 = query(postgres_url, "SELECT * FROM alembic_version")
    assert seen_by_0_1 == [{"version_num": schema.REVISIONS[-1]}]
