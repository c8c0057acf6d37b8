import pytest

import storage
from tests.service.web import gallery
from tests.support import browser as browsers
from tests.support.databases import empty_database


@pytest.fixture(scope="session")
def filled(request, tmp_path_factory):
    """An engine on the gallery's database: SQLite, unless the test asks for another."""
    folder = tmp_path_factory.mktemp("gallery")
    backend = getattr(request, "param", "sqlite")
    with empty_database(backend, folder) as url, storage.opened(url) as engine:
        gallery.fill(engine, folder)
        yield engine


@pytest.fixture
def client(filled):
    with gallery.serving(filled) as client:
        yield client


@pytest.fixture
def blank(tmp_path):
    """An engine on a database that nothing has written to."""
    with storage.opened(f"sqlite:///{tmp_path / 'regimon.db'}") as engine:
        yield engine


@pytest.fixture(scope="module")
def browser():
    with browsers.chromium() as browser:
        yield browser
