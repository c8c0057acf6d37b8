"""PostgreSQL as others set it up: shared, pooled, restricted, and with other defaults."""

import json
import subprocess
from contextlib import ExitStack

import pytest
from sqlalchemy import make_url

import storage
from storage import tables
from tests.support import databases, needs
from tests.support.daemon import Site, calm, monitor
from tests.support.databases import execute, postgres_role, query
from tests.support.desk import Desk, noise
from tests.support.pooler import pooler


def site_on(url, folder, name="cpi", **keys):
    folder.mkdir(exist_ok=True)
    site = Site(folder, url)
    site.publish(name, calm(30))
    site.configure(monitor(name, **keys))
    return site


def in_schema(url, path):
    return f"{url}{'&' if '?' in url else '?'}options=-csearch_path%3D{path}"


def watched(url):
    return [row["monitor"] for row in query(url, "SELECT monitor FROM regime_latest")]


def test_installs_in_two_schemas_both_write_and_each_has_one_writer(postgres_url):
    execute(postgres_url, 'CREATE SCHEMA risk; CREATE SCHEMA "Macro"')
    with ExitStack() as stack:
        for schema in ("public", "risk", '"Macro"'):
            engine = stack.enter_context(storage.opened(url := in_schema(postgres_url, schema)))
            name = schema.strip('"')
            Desk(stack.enter_context(storage.Writer(engine)), name=name).give(noise(20))
            assert watched(url) == [name]
            assert not storage.Writer(engine).acquire()


def test_a_role_with_a_schema_of_its_own_is_not_misled_by_an_install_in_public(postgres_url):
    with (
        postgres_role(postgres_url) as (role, url),
        storage.opened(postgres_url) as first,
        storage.Writer(first),
        storage.opened(url) as second,
    ):
        execute(postgres_url, f"CREATE SCHEMA AUTHORIZATION {role}")
        with storage.Writer(second) as writer:
            Desk(writer).give(noise(20))
        assert (watched(postgres_url), watched(url)) == ([], ["m"])


def test_another_programs_migrations_are_neither_in_the_way_nor_touched(either_site):
    site = site_on(either_site.database, either_site.folder)
    execute(site.database, "CREATE TABLE alembic_version AS SELECT 'a1b2' AS version_num")
    for _ in range(2):
        assert site.run("db", "upgrade").returncode == 0
    assert site.query("SELECT * FROM alembic_version") == [{"version_num": "a1b2"}]


def test_a_backup_leaves_out_what_belongs_to_other_roles_and_restores(postgres_url, tmp_path):
    restore = needs.tool("pg_restore")
    with postgres_role(postgres_url) as (role, url):
        execute(
            postgres_url,
            f"""GRANT CREATE ON SCHEMA public TO {role}; CREATE TABLE "Theirs.*" (id serial);
            CREATE SCHEMA payroll; CREATE TABLE payroll.wages (id serial); SELECT lo_create(0)""",
        )
        with storage.opened(url) as engine, storage.Writer(engine) as writer:
            Desk(writer).give(noise(20))
        execute(url, "CREATE VIEW mine AS SELECT monitor FROM regime_latest")
        done = site_on(url, tmp_path).run("db", "backup", "copy.dump")
        assert done.returncode == 0, done.stderr
        assert "payroll, public.Theirs.*" in done.stderr
        with databases.postgres_database() as empty:
            subprocess.run([restore, "--no-owner", "-d", empty, tmp_path / "copy.dump"], check=True)
            assert query(empty, "SELECT * FROM mine") == [{"monitor": "m"}]
            with storage.opened(empty) as engine:
                storage.require_schema(engine)


def test_check_refuses_a_role_that_cannot_create_tables_and_its_advice_works(
    postgres_url, tmp_path
):
    execute(postgres_url, "REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    with postgres_role(postgres_url) as (_, url):
        site = site_on(url, tmp_path)
        refused = site.run("check")
        assert refused.returncode == 2
        execute(postgres_url, refused.stderr.partition("run: ")[2])
        assert [site.run(*words).returncode for words in (["check"], ["db", "upgrade"])] == [0, 0]


def test_check_refuses_a_role_that_may_only_read(postgres_url, tmp_path):
    site_on(postgres_url, tmp_path).run("db", "upgrade")
    with postgres_role(postgres_url) as (role, url):
        execute(postgres_url, f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
        refused = site_on(url, tmp_path).run("check")
    assert (refused.returncode, "GRANT ALL" in refused.stderr) == (2, True)


@pytest.mark.parametrize("round_robin", [0, 1])
def test_a_pooler_in_transaction_mode_is_refused(postgres_url, tmp_path, round_robin):
    settings = {"pool_mode": "transaction", "server_round_robin": round_robin}
    with pooler(postgres_url, **settings) as url, storage.opened(url) as engine:
        with storage.reading(engine) as one, storage.reading(engine) as other:
            for connection in (one, other):
                connection.exec_driver_sql("SELECT 'so that the pooler has two sessions'")
        with pytest.raises(storage.UnusableDatabaseError, match="session mode"):
            storage.Writer(engine).acquire()
        assert "session mode" in site_on(url, tmp_path).run("check").stderr


def test_a_pooler_in_session_mode_has_one_writer(postgres_url):
    with (
        pooler(postgres_url, pool_mode="session") as url,
        storage.opened(url) as engine,
        storage.Writer(engine) as writer,
    ):
        assert writer.acquire()
        assert not storage.Writer(engine).acquire()


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_text_that_the_databases_encoding_lacks_comes_back_whole(tmp_path, encoding):
    title, name = "Preise in € für 東京, &#233; &#9999999;", "цены"
    options = f"TEMPLATE template0 ENCODING '{encoding}' LOCALE 'C'"
    with databases.postgres_database(options=options) as url:
        site = site_on(url, tmp_path, name, title=title)
        done = site.run("run", "--once")
        assert done.returncode == 0, done.stderr
        (status,) = json.loads(site.run("status", "--format", "json").stdout)
        assert (status["monitor"], status["title"], status["state"]) == (name, title, "ok")
        with (
            storage.opened(url) as engine,
            storage.Writer(engine) as writer,
            writer.transaction() as connection,
        ):
            connection.execute(tables.hindsight.update().values(concerns=[{"message": title}]))
            assert storage.overviews(connection, name)[0].concerns == [{"message": title}]


@pytest.mark.parametrize("default", ["datestyle = 'SQL, DMY'", "extra_float_digits = -3"])
def test_the_servers_way_to_print_values_changes_nothing(postgres_url, default):
    execute(postgres_url, f"ALTER DATABASE {make_url(postgres_url).database} SET {default}")
    with storage.opened(postgres_url) as engine, storage.Writer(engine) as writer:
        desk = Desk(writer)
        desk.give(noise(20) / 3)
        desk.restart()
        assert not desk.give(noise(20) / 3).changed
        assert desk.overview.last_success_at == desk.now
        assert desk.overview.latest["value"] == noise(20)[-1] / 3
