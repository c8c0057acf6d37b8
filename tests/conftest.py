import gc
import logging
import uuid

import pytest
from hypothesis import HealthCheck, settings

import storage
from tests.support import databases
from tests.support.desk import Desk, scratch_desk

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")

# At the usual threshold, the collector keeps walking the libraries' many objects.
gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def _state_folder(tmp_path_factory):
    """For the fixtures that outlast a test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REGIMON_STATE", str(folder := tmp_path_factory.mktemp("state")))
        yield folder


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch, _state_folder):
    """A developer's own database and key must never be reached from a test."""
    for name in ("REGIMON_CONFIG", "REGIMON_DATABASE", "REGIMON_LISTEN", "FRED_API_KEY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.delenv("BLS_API_KEY", raising=False)
    # A later server may get the same port, and must not inherit its limits.
    monkeypatch.setenv("REGIMON_STATE", str(_state_folder / uuid.uuid4().hex))


@pytest.fixture(autouse=True)
def _audible_updates():
    """A command that an earlier test ran in this process may have silenced them."""
    logging.getLogger("service.update").setLevel(logging.NOTSET)


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    with databases.empty_database(request.param, tmp_path) as url:
        yield url


@pytest.fixture
def postgres_url():
    with databases.postgres_database() as url:
        yield url


@pytest.fixture
def engine(database_url):
    with databases.opened(database_url) as engine:
        yield engine


@pytest.fixture
def writer(engine):
    """The writer of a migrated database of each kind."""
    with storage.Writer(engine) as writer:
        yield writer


@pytest.fixture
def desk(writer, tmp_path):
    """A monitor on a database of each kind."""
    return Desk(writer, folder=tmp_path)


@pytest.fixture
def sqlite_desk(tmp_path):
    """The same on SQLite alone, for what the kind of database has no part in."""
    with scratch_desk(folder=tmp_path) as desk:
        yield desk
