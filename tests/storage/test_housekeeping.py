import subprocess

import pytest

import storage
from service.update import register
from storage import history, pruning, tables
from storage.backup import back_up
from storage.space import REWRITTEN
from tests.support import databases, needs
from tests.support.desk import Desk, noise, shifted


def test_a_backup_taken_beside_the_writer_restores_and_carries_on(desk, tmp_path):
    desk.give(shifted())
    (folder := tmp_path / "restored").mkdir()
    backend, copy = desk.writer.engine.dialect.name, folder / "regimon.db"
    restore = backend == "postgresql" and needs.tool("pg_restore")
    back_up(desk.writer.engine, copy)
    assert list(folder.iterdir()) == [copy]
    with databases.empty_database(backend, folder) as url, storage.opened(url) as engine:
        if restore:
            subprocess.run([restore, "--dbname", url, copy], check=True)
        with storage.Writer(engine) as writer:
            restored = Desk(writer)
            assert not restored.give(shifted()).changed
            for each in (desk, restored):
                each.give([*shifted(), 30])
            assert restored.numbers() == desk.numbers()


def test_pruning_versions_keeps_what_was_said_from_then_on(desk):
    said = {}
    for seed in range(4):
        desk.configure({"seed": seed // 2})
        desk.give([*noise(30), *noise(5, seed)])
        readers = (history.filtered, history.counts, history.forecasts)
        said[desk.now] = [desk.read(reader) for reader in readers]
    moments = list(said)
    with desk.writer.transaction() as connection:
        deleted = pruning.prune_versions(connection, moments[3])
    pruning.compact(desk.writer.engine)
    assert (deleted["published"], deleted["forecasts"]) == (34 + 5, 2 * 3)
    for moment in moments[2:]:
        assert [desk.read(reader, moment) for reader in readers] == said[moment]


def test_erasing_a_monitor_leaves_nothing_of_it_and_all_of_the_others(desk):
    def sizes():
        return {name: len(desk.sql(f"SELECT * FROM {name}")) for name in tables.metadata.tables}

    desk.give(shifted())
    before, other = sizes(), Desk(desk.writer, name="other")
    for values in (noise(50), shifted(), noise(60)):
        other.give(values)
    register(desk.context, [desk.monitor])
    with desk.writer.transaction() as connection:
        assert +pruning.prune_leftovers(connection) == {"checkpoints": 2}
        pruning.erase_monitor(connection, other.context.states["other"].position.id)
    assert sizes() == before


def test_rewritten_rows_do_not_swell_postgresql(postgres_url):
    size = "SELECT " + " + ".join(f"pg_total_relation_size('{name}')" for name in REWRITTEN)
    with storage.opened(postgres_url) as engine, storage.Writer(engine) as writer:
        desk, sizes = Desk(writer), []
        for length in range(200, 281):
            desk.give(noise(length))
            sizes.append(desk.sql(f"{size} AS bytes")[0]["bytes"])
    assert (sizes[-1] - sizes[30]) / 50 < 5000


def test_the_overview_takes_the_same_queries_for_any_number_of_monitors(sqlite_desk):
    count, queries = 3, []
    for number in range(count):
        Desk(sqlite_desk.writer, name=f"m{number}").give(noise(30, number))
        with storage.reading(sqlite_desk.writer.engine) as connection:
            statements = []
            connection.connection.set_trace_callback(statements.append)
            overviews = storage.overviews(connection)
            queries.append(len(statements))
    assert queries[0] == queries[-1] > 0
    assert [o.latest["value"] for o in overviews] == [noise(30, n)[-1] for n in range(count)]
    assert [sum(o.counts.values()) for o in overviews] == pytest.approx([1] * count)
