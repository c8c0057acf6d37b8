"""`regimon run` as an operator meets it."""

import signal
import socket
from datetime import UTC, date, datetime, timedelta

from tests.support import needs
from tests.support.daemon import SHOCK, Site, calm, monitor, wait_until
from tests.support.databases import execute
from tests.support.fred_server import dated, monthly

YEARLY = "0 0 1 1 *"
CHANGING = ("process_", "last_success", "next_update")


def stored_metrics(daemon):
    return {
        key: value for key, value in daemon.metrics().items() if not key[0].startswith(CHANGING)
    }


def wait_for_a_check(daemon, name):
    """Until the monitor has next been found up to date, or updated."""
    before = daemon.metric("last_success_timestamp_seconds", monitor=name) or 0
    daemon.wait_until(
        lambda: (daemon.metric("last_success_timestamp_seconds", monitor=name) or 0) > before
    )


def test_a_shock_reaches_the_views_and_metrics_and_outlasts_a_restart(either_site, fred):
    site = either_site
    fred.publish("CPI", monthly(calm()))
    promised = date.today() + timedelta(days=9)
    fred.schedule("CPI", [promised])
    site.configure(monitor("cpi", source="fred:CPI"), fred=fred)
    daemon = site.start()
    daemon.wait_until(lambda: site.has_reached("cpi", calm()))
    wait_for_a_check(daemon, "cpi")
    assert daemon.metric("change_probability", monitor="cpi") < 0.5
    expected = daemon.metric("next_release_timestamp_seconds", monitor="cpi")
    assert datetime.fromtimestamp(expected, UTC).date() == promised

    fred.append("CPI", SHOCK[0])
    daemon.wait_until(lambda: daemon.metric("value", monitor="cpi") == SHOCK[0])
    assert (
        daemon.metric("change_probability", monitor="cpi") == site.latest("cpi")["p_change"] > 0.5
    )
    fred.append("CPI", *SHOCK[1:])
    daemon.wait_until(lambda: daemon.metric("value", monitor="cpi") == SHOCK[-1])
    raised = {row["kind"] for row in site.query("SELECT kind FROM regime_events WHERE alert")}
    assert raised == {"shift", "surprise"}
    assert daemon.metric("last_event_timestamp_seconds", monitor="cpi", kind="shift") > 0
    before, runs = stored_metrics(daemon), site.query("SELECT run_id FROM regime_runs")
    assert daemon.stop() == 0

    again = site.start()
    assert stored_metrics(again) == before
    wait_for_a_check(again, "cpi")
    wait_for_a_check(again, "cpi")
    assert again.stop(signal.SIGINT) == 0
    assert site.query("SELECT run_id FROM regime_runs") == runs
    # With no news, it had nothing to say.
    actions = {entry["action"] for entry in again.logged()}
    assert actions == {"active", "listening", "stopping", "stopped"}
    assert fred.key not in daemon.output


def test_bad_monitors_get_one_message_each_and_stop_no_other(site, fred):
    site.publish("good", calm())
    site.publish("negative", [*calm(), -1.0])
    site.publish("short", [1.0, 2.0])
    causes = {
        "missing": "missing.csv",
        "misspelt": "shedule",
        "unknown": "NOSUCH",
        "negative": "log",
        "unreachable": "notify",
    }
    site.configure(
        monitor("missing"),
        monitor("misspelt", shedule="1h"),
        monitor("unknown", source="fred:NOSUCH"),
        monitor("negative", target="log(x)"),
        monitor("unreachable", notify=["nosuchservice://sesame-token"]),
        monitor("short"),
        monitor("good"),
        fred=fred,
    )
    needs.module("apprise")
    daemon = site.start()
    daemon.wait_until(lambda: site.has_reached("good", calm()))
    daemon.wait_until(lambda: (daemon.metric("errors_total", monitor="missing") or 0) >= 3)
    for name, cause in causes.items():
        daemon.wait_until(lambda name=name: daemon.metric("consecutive_failures", monitor=name))
        (entry,) = daemon.logged(monitor=name, level="error")
        assert cause in entry["message"]
    assert len(daemon.wait_until(lambda: daemon.logged("warming_up", monitor="short"))) == 1
    daemon.wait_until(lambda: daemon.metric("warming_up", monitor="short"))
    assert daemon.stop() == 0

    once = site.run("run", "--once")
    assert once.returncode == 2
    assert "5 of 7 monitors failed" in once.stderr
    for unwanted in ("Traceback", "traceback", "sesame-token", fred.key):
        assert unwanted not in daemon.output + once.stderr


def test_a_sparse_schedule_delays_neither_a_retry_nor_a_signal(site):
    site.configure(monitor("cpi", schedule=YEARLY))
    daemon = site.start()
    daemon.wait_until(lambda: daemon.logged("update_failed"))
    site.publish("cpi", calm())
    daemon.wait_until(lambda: daemon.logged("recovered"))
    assert site.has_reached("cpi", calm())

    assert site.run("signal", "cpi", "9", "--noise", "1").returncode == 0
    daemon.wait_until(lambda: site.query("SELECT 1 FROM regime_runs WHERE signal = 9"))


def test_a_reload_takes_good_settings_and_keeps_the_old_over_bad_ones(site):
    for name in ("first", "second"):
        site.publish(name, calm())
    site.configure(monitor("first"))
    daemon = site.start()
    daemon.wait_until(lambda: site.latest("first"))

    site.configure(monitor("first", shedule="1h"), monitor("second"))
    daemon.reload()
    (entry,) = daemon.wait_until(lambda: daemon.logged("reload_rejected"))
    assert "shedule" in entry["message"]
    assert daemon.metric("settings_valid") == 0
    site.publish("first", calm(73))
    daemon.wait_until(lambda: site.has_reached("first", calm(73)))
    assert not site.latest("second")

    site.configure(monitor("second"), token="open-sesame", threads=3)
    daemon.reload()
    daemon.wait_until(lambda: site.latest("second"))
    assert daemon.get("/metrics").status_code == 401
    assert daemon.logged("restart_needed")

    site.configure(monitor("second"))
    daemon.reload()
    daemon.wait_until(lambda: daemon.get("/metrics").status_code == 200)
    daemon.wait_until(lambda: daemon.metric("value", monitor="first") is None)
    assert daemon.metric("settings_valid") == 1
    assert site.has_reached("first", calm(73))


def test_a_long_load_holds_up_neither_releases_nor_a_stop(site):
    site.publish("cpi", calm())
    endless = {"particles": 5000, "lags": 1}
    site.publish("daily", dated(calm(50_000), "daily", "1880-01-01"))
    loads = [monitor(f"daily-{n}", source="file:daily.csv", model=endless) for n in range(4)]
    site.configure(*loads, monitor("cpi"), threads=1)
    daemon = site.start()
    daemon.wait_until(lambda: site.has_reached("cpi", calm()))
    site.publish("cpi", calm(73))
    daemon.wait_until(lambda: site.has_reached("cpi", calm(73)))

    assert daemon.stop() == 0
    assert daemon.logged("stopped")
    assert site.query("SELECT DISTINCT monitor FROM regime_runs") == [{"monitor": "cpi"}]


def test_the_first_run_says_that_it_compiles_and_a_stop_does_not_wait(site, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(site.folder / "cache"))
    site.publish("cpi", calm())
    site.configure(monitor("cpi"))
    daemon = site.start()
    daemon.wait_until(lambda: daemon.logged("compiling"))
    assert daemon.stop() == 0
    assert not site.latest("cpi")


def test_a_taken_port_is_one_clear_message(site):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        site.configure(monitor("cpi"), listen=address)
        result = site.run("run")
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    assert f"{address}: the port is already in use" in line


def test_a_database_from_a_newer_version_is_refused(either_site):
    site = either_site
    site.configure(monitor("cpi"))
    execute(site.database, "CREATE TABLE regimon_version AS SELECT '9999' AS version_num")
    result = site.run("run")
    assert (result.returncode, result.stdout) == (2, "")
    (line,) = result.stderr.splitlines()
    assert "newer Regimon" in line


def test_a_second_daemon_on_sqlite_is_refused(site):
    site.configure(monitor("cpi"))
    first = site.start()
    second = site.run("run")
    assert second.returncode == 1
    (line,) = second.stderr.splitlines()
    assert "already writing" in line
    assert first.metric("active") == 1


def test_a_standby_on_postgresql_takes_over(tmp_path, postgres_url):
    with Site(tmp_path, postgres_url) as site:
        site.publish("cpi", calm())
        site.configure(monitor("cpi"))
        first = site.start()
        standby = site.start()
        wait_until(lambda: standby.metric("value", monitor="cpi") == calm()[-1])
        assert (first.metric("active"), standby.metric("active")) == (1, 0)
        assert not standby.logged("update")

        first.kill()
        site.publish("cpi", calm(73))
        standby.wait_until(lambda: site.has_reached("cpi", calm(73)))
        assert standby.metric("active") == 1
        assert len(site.query("SELECT run_id FROM regime_runs")) == 2
