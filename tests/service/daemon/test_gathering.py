"""How long alerts wait, beside a real source that hangs, on a clock that the test moves."""

import threading

import pytest

import storage
from service.daemon.census import Census
from service.daemon.gathering import KIN_SECONDS, OTHERS_SECONDS, Gatherer
from service.daemon.updater import Updater
from service.settings import load_settings
from storage import held
from tests.support.daemon import SHOCK, Site, calm, monitor, wait_until
from tests.support.web_server import Reply, WebServer


class Stalling(WebServer):
    def __init__(self):
        super().__init__()
        self.resume = threading.Event()

    def answer(self, _):
        self.resume.wait()
        return Reply("date,a,b\n2000-01,1,2\n2000-02,3,4\n")


@pytest.fixture
def stalling():
    with Stalling() as server:
        yield server
        server.resume.set()


@pytest.mark.parametrize(("group", "limit"), [("same", KIN_SECONDS), ("other", OTHERS_SECONDS)])
def test_a_hanging_source_holds_an_alert_only_so_long(
    tmp_path, sqlite_desk, stalling, group, limit
):
    site, writer, now = Site(tmp_path), sqlite_desk.writer, 0
    slow = monitor("slow", source=f"{stalling.url}/slow.csv#a", group=group)
    site.configure(monitor("cpi", group="same"), slow)
    settings = load_settings(tmp_path / "regimon.toml")
    updater = Updater(writer, sqlite_desk.compute, settings, lambda _: None)
    updater.adopt(settings)
    for values in (calm(40), calm(40) + SHOCK):
        site.publish("cpi", values)
        updater.request("cpi")
        wait_until(lambda: updater.idle)
    updater.request("slow")

    gatherer, seen = Gatherer(writer, updater, lambda: now), []
    for now in (0, limit - 1, limit):  # noqa: B007
        gatherer.keep_up(settings.monitors)
        with storage.reading(writer.engine) as connection:
            shown = storage.overviews(connection, "cpi")[0].last_alerts
            seen.append((held.monitors(connection), "shift" in shown))
    stalling.resume.set()
    wait_until(lambda: updater.idle)
    assert seen == [({"cpi"}, False), ({"cpi"}, False), (set(), True)]


def test_a_slow_source_gives_its_members_later(tmp_path, stalling, monkeypatch):
    monkeypatch.setattr("service.daemon.census.PROMPT_SECONDS", 0)
    table = {"name": "{each}", "each": "*", "source": f"{stalling.url}/w.csv#{{each}}"}
    Site(tmp_path).configure(table)
    census = Census(load_settings(tmp_path / "regimon.toml"))
    assert census.start().monitors == ()
    stalling.resume.set()
    assert [each.name for each in wait_until(lambda: census.found).monitors] == ["a", "b"]
