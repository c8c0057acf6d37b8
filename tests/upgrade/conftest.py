import pytest

from tests.support import needs
from tests.support.daemon import Site
from tests.support.webhook import Webhook
from tests.upgrade import released, scenario


@pytest.fixture
def hooks():
    """A webhook for each of the scenario's URLs, by its place."""
    needs.module("apprise")
    with Webhook() as first, Webhook() as second, Webhook() as own:
        yield {"notify[1]": first, "notify[2]": second, "prices.notify[1]": own}


@pytest.fixture
def old_site(tmp_path, database_url, hooks):
    """The settings, data and database that release 0.1 was stopped with."""
    released.restore(database_url)
    with Site(tmp_path, database_url) as site:
        *shared, own = (f"json://{hook.address}/" for hook in hooks.values())
        scenario.configure(site, shared, own)
        site.publish("prices", scenario.RELEASES[-1])
        yield site
