import pytest

from tests.support.daemon import Site
from tests.support.fred_server import FredServer
from tests.support.webhook import Webhook


@pytest.fixture
def site(tmp_path):
    """A folder to run the daemon in, on SQLite."""
    with Site(tmp_path) as site:
        yield site


@pytest.fixture
def either_site(tmp_path, database_url):
    """The same on each kind of database."""
    with Site(tmp_path, database_url) as site:
        yield site


@pytest.fixture
def fred():
    with FredServer() as fred:
        yield fred


@pytest.fixture
def webhook():
    with Webhook() as webhook:
        yield webhook
