"""Crashes, a database restart, a full disk and a damaged checkpoint lose and repeat nothing.

The full run: REGIMON_TEST_KILLS=200 pytest tests/acceptance/test_faults.py
"""

import os
import random
import resource
from collections import Counter

import pytest

from tests.support import needs
from tests.support.daemon import SHOCK, Site, calm, monitor
from tests.support.databases import execute
from tests.support.killer import killer
from tests.support.postgres_cluster import PASSWORD, PostgresCluster

KILLS = int(os.environ.get("REGIMON_TEST_KILLS", "12"))
# Regime ids, and what hangs on them, depend on the history of runs by design.
COMPARED = {
    "regime_filtered": "value, p_change, p_new, p_shift, expected_regimes, log_score, pit, level",
    "regime_forecasts": "mean, q05, q95",
    "regime_current_events": "kind, probability, since",
}
HALF_WRITTEN = """
    SELECT run_id FROM regime_runs r
    WHERE periods_published <> (SELECT count(*) FROM regime_published WHERE run_id = r.run_id)
       OR NOT EXISTS (SELECT 1 FROM regime_published_forecasts WHERE run_id = r.run_id)
"""


def results(site):
    return {
        view: site.query(f"SELECT monitor, period, {columns} FROM {view} ORDER BY 1, 2, 3")
        for view, columns in COMPARED.items()
    }


def assert_as_one_clean_pass(site, series):
    """The results equal those of a new database that saw only the final data."""
    (site.folder / "clean").mkdir()
    clean = Site(site.folder / "clean")
    clean.configure(*map(monitor, series))
    for name, values in series.items():
        clean.publish(name, values)
    assert clean.run("run", "--once").returncode == 0
    assert comparable(results(site)) == comparable(results(clean))
    standing = """
        SELECT monitor, period, kind FROM regime_events
        WHERE kind <> 'retraction'
          AND event_id NOT IN (SELECT retracts FROM regime_events WHERE retracts IS NOT NULL)
        GROUP BY monitor, period, kind HAVING count(*) > 1
    """
    assert site.query(standing) == []


def comparable(views):
    """SQLite's dates are text, and PostgreSQL's are not."""
    return {view: [[*map(str, row.values())] for row in rows] for view, rows in views.items()}


def record(site):
    """Everything that was ever said."""
    views = ("regime_published", "regime_events", "regime_observations")
    return {str(row) for view in views for row in site.query(f"SELECT * FROM {view}")}


def release(values, chance):
    """A few more periods, whose level jumps now and then, and sometimes a revision."""
    if chance.random() < 0.2:
        values[-chance.randint(1, 20)] += round(chance.gauss(0, 1), 3)
    for _ in range(chance.randint(2, 4)):
        level = (2, 30, -25)[len(values) // 36 % 3]
        values.append(round(chance.gauss(level, 1), 3))


@pytest.mark.long
def test_kills_at_random_moments(either_site, webhook):
    needs.module("apprise")
    site, chance = either_site, random.Random(1)
    series = {name: calm(33, seed) for seed, name in enumerate("abcd")}
    site.configure(*map(monitor, series), notify=[f"json://{webhook.address}/hook"])
    for name, values in series.items():
        site.publish(name, values)

    with killer(site.folder) as kill:
        # Ever later, through the start and the migration.
        spread = 0.02
        while '"active"' not in kill(spread):
            spread *= 1.25
        said, cut_short = record(site), 0
        for _ in range(KILLS):
            for name, values in series.items():
                release(values, chance)
                site.publish(name, values)
            kill(spread * chance.random(), "active")
            unfinished = not all(site.has_reached(*monitor) for monitor in series.items())
            cut_short += unfinished
            # On any machine, this settles where three kills in four meet unfinished updates.
            spread *= 1.2 if unfinished else 1.2**-3
            before, said = said, record(site)
            assert before <= said
            assert site.query(HALF_WRITTEN) == []
    runs = len(site.query("SELECT run_id FROM regime_runs"))
    print(f"{cut_short} of {KILLS} kills left updates unfinished; {runs} runs were published")

    daemon = site.start()
    daemon.wait_until(lambda: all(site.has_reached(*monitor) for monitor in series.items()))
    for name, values in series.items():
        values += [value + 100 for value in SHOCK]
        site.publish(name, values)
    daemon.wait_until(lambda: all(site.has_reached(*monitor) for monitor in series.items()))
    daemon.wait_until(lambda: not site.query("SELECT 1 FROM outbox WHERE delivered_at IS NULL"))
    assert daemon.stop() == 0
    assert said <= record(site)
    assert_as_one_clean_pass(site, series)
    alerts = Counter(
        row["summary"] for row in site.query("SELECT * FROM regime_events WHERE alert")
    )
    assert alerts
    told = "\n".join(post["message"] for post in webhook.received)
    assert all(told.count(summary) >= count for summary, count in alerts.items())


def test_a_postgresql_restart(tmp_path):
    with PostgresCluster() as cluster, Site(tmp_path, cluster.url) as site:
        site.publish("cpi", calm())
        site.configure(monitor("cpi"))
        cluster.crash()
        daemon = site.launch()
        daemon.wait_until(lambda: daemon.url and daemon.logged("database_lost"))
        cluster.start()
        daemon.wait_until(lambda: daemon.metric("value", monitor="cpi") == calm()[-1])

        cluster.crash()
        site.publish("cpi", calm() + SHOCK)
        daemon.wait_until(lambda: daemon.get("/readyz").status_code == 503)
        assert daemon.get("/healthz").status_code == 200
        assert daemon.metric("database_up") == 0
        assert daemon.metric("value", monitor="cpi") == calm()[-1]

        cluster.start()
        daemon.wait_until(lambda: daemon.metric("value", monitor="cpi") == SHOCK[-1])
        assert daemon.get("/readyz").status_code == 200
        assert daemon.metric("events_total", monitor="cpi", kind="shift") == 1
        assert daemon.stop() == 0
        assert PASSWORD not in daemon.output
        assert "traceback" not in daemon.output.lower()
        assert_as_one_clean_pass(site, {"cpi": calm() + SHOCK})


def test_a_full_disk_and_then_a_damaged_checkpoint(site):
    if not hasattr(resource, "prlimit"):
        needs.lacking("needs Linux, to limit the size of another process's files")
    site.publish("cpi", calm())
    site.configure(monitor("cpi"))
    daemon = site.start()
    daemon.wait_until(lambda: site.has_reached("cpi", calm()))
    said = record(site)

    # The database's files are larger than this already; the log is not.
    room, most = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (20_000, most))
    site.publish("cpi", calm() + SHOCK)
    daemon.wait_until(lambda: daemon.metric("consecutive_failures", monitor="cpi") >= 3)
    assert record(site) == said
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (room, most))
    daemon.wait_until(lambda: site.has_reached("cpi", calm() + SHOCK))

    execute(site.database, "UPDATE checkpoints SET payload = substr(payload, 1, 500)")
    values = [*calm(), *SHOCK, 40.0]
    site.publish("cpi", values)
    daemon.wait_until(lambda: site.has_reached("cpi", values))
    assert daemon.logged("rebuild")
    assert daemon.stop() == 0
    assert said <= record(site)
    assert "traceback" not in daemon.output.lower()
    assert_as_one_clean_pass(site, {"cpi": values})
