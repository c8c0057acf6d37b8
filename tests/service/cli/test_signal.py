import pytest

from tests.support.daemon import Site, calm, monitor

SIGNAL = "SELECT signal FROM regime_runs ORDER BY run_id DESC LIMIT 1"


def test_a_signal_is_applied_at_once_or_by_the_running_daemon(tmp_path, database_url):
    with Site(tmp_path, database_url) as site:
        site.configure(monitor("m", schedule="1h"))
        site.publish("m", calm())
        site.run("run", "--once")
        alone = site.run("signal", "m", "-3.5", "--noise", "2")
        assert "2006-01" in alone.stdout and "Forecast" in alone.stdout
        assert site.query(SIGNAL) == [{"signal": -3.5}]

        daemon = site.start()
        assert "running daemon" in site.run("signal", "m", "7").stdout
        daemon.wait_until(lambda: site.query(SIGNAL) == [{"signal": 7}])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["m", "nan"], "VALUE must be"),
        (["m", "1", "--noise", "-1"], "--noise must be"),
        (["m", "1"], "regimon run"),
    ],
)
def test_a_signal_that_cannot_be_used_says_why(tmp_path, arguments, message):
    site = Site(tmp_path)
    site.configure(monitor("m"))
    done = site.run("signal", *arguments)
    assert done.returncode and message in done.stderr and "Traceback" not in done.stderr
