"""The real command on the agencies' APIs and on a query."""

import json
from datetime import date

import pytest

from tests.support import bls_server, sdmx_server
from tests.support.daemon import SHOCK, Site, calm, monitor
from tests.support.databases import execute
from tests.support.fred_server import monthly

# The calm years end last December.
FIRST_YEAR = date.today().year - 6
SOURCES = {
    "austria": "sdmx:OECD/CLI/M.AT.P",
    "germany": "sdmx:OECD/CLI/M.DE.P",
    "euro": "sdmx:ECB/ICP/M.U2.P",
    "prices": "bls:CPI",
    "wages": "bls:WAGES",
    "sales": "sql:shop#total",
}


class World:
    def __init__(self, site, sdmx, bls):
        self.site, self.sdmx, self.bls = site, sdmx, bls
        self.shop = f"sqlite:///{site.folder}/shop.db"
        execute(self.shop, "CREATE TABLE sales (day PRIMARY KEY, total)")
        self.publish(calm())

    def publish(self, values, year=FIRST_YEAR, day="2020-01-01"):
        for area in ("AT", "DE", "U2"):
            self.sdmx.publish(f"M.{area}.P", sdmx_server.months(values, year), f"{day}T09:00:00Z")
        self.bls.series = {name: bls_server.months(values, year) for name in ("CPI", "WAGES")}
        rows = ", ".join(map(str, monthly(values, f"{year}-01-01").items()))
        execute(self.shop, f"REPLACE INTO sales VALUES {rows}")

    def configure(self, *names, schedule="1h"):
        self.site.configure(
            *(monitor(name, source=SOURCES[name], schedule=schedule) for name in names or SOURCES),
            sdmx=self.sdmx.urls,
            bls={"url": self.bls.api},
            sql={"shop": {"url": "sqlite:///shop.db", "query": "SELECT * FROM sales"}},
        )

    def run(self, *arguments):
        result = self.site.run(*arguments)
        assert result.returncode == 0, result.stderr
        assert bls_server.KEY not in result.stdout + result.stderr
        return result.stdout


@pytest.fixture
def world(tmp_path, monkeypatch):
    monkeypatch.setenv("BLS_API_KEY", bls_server.KEY)
    with Site(tmp_path) as site, sdmx_server.SdmxServer() as sdmx, bls_server.BlsServer() as bls:
        yield World(site, sdmx, bls)


def test_runs_from_cron_batch_their_requests_and_raise_a_shift(world):
    world.configure()
    world.run("run", "--once")
    assert (len(world.sdmx.requests), len(world.bls.requests)) == (2, 2)
    world.publish(calm() + SHOCK)
    world.run("run", "--once")
    shifted = world.site.query("SELECT monitor FROM regime_events WHERE alert AND kind = 'shift'")
    assert {row["monitor"] for row in shifted} == set(SOURCES)
    stored = b"".join(path.read_bytes() for path in world.site.folder.glob("regimon.db*"))
    assert b"Prices of CPI" in stored
    assert bls_server.KEY.encode() not in stored


def test_check_batches_its_requests_and_analyze_reads_a_query(world):
    world.configure()
    assert world.run("check").count(f"to {FIRST_YEAR + 5}-12 (72 periods)") == len(SOURCES)
    assert (len(world.sdmx.requests), len(world.bls.requests)) == (2, 2)
    analysis = json.loads(world.run("analyze", "--monitor", "sales", "--format", "json"))
    assert [row["value"] for row in analysis["filtered"]] == calm()


def test_the_ecbs_history_serves_a_backtest(world):
    world.publish(calm() + SHOCK, day="2020-02-01")
    world.configure("euro")
    result = json.loads(world.run("backtest", "--monitor", "euro", "--format", "json"))
    assert [row["released"] for row in result["releases"]] == ["2020-01-01", "2020-02-01"]
    assert ("2020-02-01", "shift") in [(e["released"], e["kind"]) for e in result["events"]]


def test_a_series_that_its_agency_has_stopped_is_overdue_from_the_start(world):
    world.publish(calm(), year=2000)
    world.sdmx.publish("M.DE.P", sdmx_server.months(calm(72 + date.today().month), FIRST_YEAR))
    world.configure("austria", "germany", "prices")
    world.run("run", "--once")
    statuses = json.loads(world.run("status", "--format", "json"))
    assert [status["overdue"] for status in statuses] == [True, False, True]


def test_the_daemon_follows_releases_and_a_reload_of_the_providers(world):
    world.configure("euro", "prices", "sales", schedule="0.3s")
    daemon = world.site.start()

    def reaches(value, *names):
        daemon.wait_until(lambda: {daemon.metric("value", monitor=n) for n in names} == {value})

    reaches(calm()[-1], "euro", "prices", "sales")
    with sdmx_server.SdmxServer() as world.sdmx:
        world.publish([*calm(), 3.25])
        world.configure("euro", "prices", "sales", "austria", schedule="0.3s")
        daemon.reload()
        reaches(3.25, "euro", "prices", "sales", "austria")
    assert daemon.stop() == 0
    assert bls_server.KEY not in daemon.output
