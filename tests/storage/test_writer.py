import subprocess
import sys
import threading

import pytest

import storage
from storage import monitors
from tests.support import databases
from tests.support.daemon import wait_until

DISCONNECT = """
    SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()"""
BLOCKED = """
    SELECT 1 FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'"""
HOLDER = """
import sys, storage
with storage.Writer(storage.connect(sys.argv[1])):
    print(flush=True)
    sys.stdin.read()"""


def write(writer, name):
    with writer.transaction() as connection:
        monitors.enlist(connection, name)


def names(url):
    return [row["name"] for row in databases.query(url, "SELECT name FROM monitors ORDER BY id")]


def test_a_second_writer_is_refused_until_the_first_lets_go(writer):
    second = storage.Writer(writer.engine)
    with pytest.raises(storage.LockedError, match="already writing"), second:
        pass
    with pytest.raises(storage.LockedError):
        write(second, "early")
    writer.close()
    wait_until(second.acquire)
    write(second, "in turn")
    second.close()


def test_the_lock_dies_with_its_process(database_url, engine):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, database_url], **pipes) as holder:
        assert holder.stdout.readline()
        writer = storage.Writer(engine)
        assert not writer.acquire()
        holder.kill()
    wait_until(writer.acquire)
    writer.close()


def test_a_deposed_writer_cannot_write(postgres_url):
    with databases.opened(postgres_url) as engine, storage.Writer(engine) as old:
        databases.execute(postgres_url, DISCONNECT)
        with storage.Writer(engine) as new:
            with pytest.raises(storage.LockedError, match="taken over"):
                write(old, "stale")
            assert not old.acquire()
            write(new, "fresh")
    assert names(postgres_url) == ["fresh"]


def test_a_takeover_waits_for_the_write_under_way(postgres_url):
    with databases.opened(postgres_url) as engine, storage.Writer(engine) as old:
        new = storage.Writer(engine)
        takeover = threading.Thread(target=wait_until, args=[new.acquire])
        with old.transaction() as connection:
            old.close()
            takeover.start()
            wait_until(lambda: databases.query(postgres_url, BLOCKED))
            monitors.enlist(connection, "last words")
        takeover.join()
        write(new, "first words")
        new.close()
    assert names(postgres_url) == ["last words", "first words"]


def test_the_writer_wins_its_lock_back_after_losing_every_connection(postgres_url):
    with databases.opened(postgres_url) as engine, storage.Writer(engine) as writer:
        databases.execute(postgres_url, DISCONNECT)
        assert writer.acquire()
        assert not storage.Writer(engine).acquire()
        write(writer, "back")
    assert names(postgres_url) == ["back"]


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(storage.UnusableDatabaseError, match=r"file/regimon\.db"):
        storage.Writer(storage.connect(f"sqlite:///{tmp_path}/file/regimon.db")).acquire()
