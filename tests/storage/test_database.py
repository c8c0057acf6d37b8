"""The ways in which SQLite and PostgreSQL differ, and must not here."""

import socket
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np
import pytest
from sqlalchemy import insert, select

import storage
from storage import history, monitors, tables
from storage.bulk import insert_columns
from tests.support import databases


def test_numpy_values_arrive_as_numbers_and_nan_as_null(writer):
    columns = {
        "period": np.array(["0999-01-01", "2020-03-07", "2020-03-08"], "datetime64[D]"),
        "regime": np.array([3, 4, 5], np.int64),
        "p_change": np.array([0.1 + 0.2, np.nan, np.inf]),
        "slopes": np.array(
            [{"slope_1": np.float64(1.5)}, {"slope_1": np.nan}, {"slope_1": 1e-300}]
        ),
    }
    with writer.transaction() as connection:
        insert_columns(
            connection, tables.smoothed, columns, monitor_id=monitors.enlist(connection, "m")
        )
        rows = history.smoothed(connection, "m")
        high = connection.exec_driver_sql("SELECT * FROM regime_smoothed WHERE p_change > 0.9")
        assert high.all() == []
    assert [(r["period"], r["regime"], r["p_change"], r["slope_1"]) for r in rows] == [
        (date(999, 1, 1), 3, 0.1 + 0.2, 1.5),
        (date(2020, 3, 7), 4, None, None),
        (date(2020, 3, 8), 5, None, 1e-300),
    ]


def test_times_keep_their_instant_and_come_back_in_utc(writer):
    moment = datetime(2020, 3, 7, 23, 30, tzinfo=timezone(timedelta(hours=-5)))
    with writer.transaction() as connection:
        if writer.allows_standby:
            connection.exec_driver_sql("SET LOCAL TIME ZONE 'Asia/Tokyo'")
        monitors.record_success(connection, monitors.enlist(connection, "m"), moment, None, None)
        stored = storage.overviews(connection)[0].last_success_at
    assert (stored, stored.tzinfo) == (moment, UTC)


def test_foreign_keys_hold_after_a_migration(writer):
    orphan = {"event_id": 1, "target": "", "attempts": 0, "due_at": datetime.now(UTC)}
    with (
        pytest.raises(storage.StorageError, match=r"(?i)foreign key"),
        writer.transaction() as connection,
    ):
        connection.execute(insert(tables.outbox), orphan)


def test_a_reader_sees_one_snapshot_and_does_not_block_the_writer(writer):
    with storage.reading(writer.engine) as reader:
        assert reader.execute(select(tables.monitors)).all() == []
        with writer.transaction() as connection:
            monitors.enlist(connection, "m")
        assert reader.execute(select(tables.monitors)).all() == []


def test_the_postgres_scheme_and_a_percent_in_the_password_work(postgres_url):
    url = storage.connect(postgres_url).url.set(drivername="postgres")
    url = url.set(password=url.password or "100%sure")
    with databases.opened(url.render_as_string(False)) as engine, storage.Writer(engine):
        storage.require_schema(engine)


def test_an_unreachable_server_is_named_without_its_password():
    pytest.importorskip("psycopg")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{closed.getsockname()[1]}/db"
        engine = storage.connect(f"postgresql://me:hunter2@{place}?sslpassword=hunter3")
        with pytest.raises(storage.StorageError, match=place) as caught:
            storage.require_schema(engine)
    assert "hunter" not in str(caught.value)


@pytest.mark.parametrize(
    ("address", "remedy"),
    [
        ("hunter2", "not a URL"),
        ("postgresql://me:hunter2@host:port/db", "not a URL"),
        ("postgresql://me:a@hunter2@host/db", "%40"),
        ("mysql://me:hunter2@host/db", "cannot be mysql"),
        ("sqlite://", "names no file"),
        ("sqlite://regimon.db", "names no file"),
    ],
)
def test_a_bad_address_gets_its_remedy(address, remedy):
    with pytest.raises(storage.UnusableDatabaseError, match=remedy) as caught:
        storage.connect(address)
    assert "hunter2" not in str(caught.value)


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    (path := tmp_path / "notes.db").write_text("my notes\n" * 100)
    with pytest.raises(storage.StorageError, match="not a database"):
        storage.Writer(storage.connect(f"sqlite:///{path}")).acquire()
    assert path.read_text() == "my notes\n" * 100
