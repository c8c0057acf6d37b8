"""The screens on a database of release 0.1, before its monitors have loaded again."""

from html import unescape

import storage
from service.cli.standing import print_standing
from service.daemon.metrics import Activity, monitor_samples
from service.daemon.recorder import record_statuses
from tests.service.web.gallery import NOW, serving
from tests.support.databases import query
from tests.upgrade import released


def test_every_screen_shows_shifts_that_have_no_outlook(database_url, capsys):
    released.restore(database_url)
    with storage.opened(database_url) as engine, storage.Writer(engine) as writer:
        record_statuses(writer)
        with storage.reading(engine) as connection:
            (prices,) = storage.overviews(connection, "prices")
        with serving(engine) as client:
            status = client.get("/api/v1/monitors/prices").json()
            pages = [unescape(client.get(path).text) for path in ("/", "/monitors/prices")]
            assert client.get("/api/v1/monitors/prices/outcomes").json()["items"] == []
    (shift,) = (event for event in status["events"] if event["kind"] == "shift")
    assert (shift["outlook"], shift["outcome"], status["seasonal"]) == (None, None, None)
    assert all(status["description"][1:] in page for page in pages)
    assert shift["summary"] in pages[1]
    print_standing([status], [])
    assert shift["summary"] in capsys.readouterr().out
    labels = {sample.name: sample.labels for sample in monitor_samples(prices, Activity(), NOW)}
    (row,) = query(database_url, "SELECT flag FROM regime_status WHERE monitor = 'prices'")
    assert labels["monitor_flag"] == row == {"flag": status["flag"]}
