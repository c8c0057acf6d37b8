"""Odd folders, early signals and proxies."""

import subprocess
import sys

import pytest

from tests.support.daemon import Site, calm, monitor

# The first library that the command imports stands for any moment of its start.
SIGNALLED_WHILE_STARTING = """
import os, signal, sys
def hang_up(event, details):
    if event == "import" and details[0] == "typer":
        os.kill(os.getpid(), signal.SIGHUP)
sys.addaudithook(hang_up)
from service.cli import main
main()"""


def settled_in(folder):
    folder.mkdir()
    site = Site(folder, "sqlite:///regimon.db")
    site.configure(monitor("cpi"))
    return site


@pytest.mark.parametrize("name", ["my%20files", "what?", "100% #1"])
def test_the_database_lies_beside_the_settings_whatever_the_folder_is_called(tmp_path, name):
    site = settled_in(tmp_path / name)
    assert site.run("db", "upgrade").returncode == 0
    assert (site.folder / "regimon.db").exists()
    assert list(tmp_path.iterdir()) == [site.folder]


@pytest.mark.parametrize(("name", "astray"), [("a%20b", "a b/regimon.db"), ("what?", "what")])
def test_a_database_that_release_0_1_misplaced_stays_in_use(tmp_path, name, astray):
    earlier = Site(tmp_path, f"sqlite:///{tmp_path / astray}")
    earlier.configure(monitor("cpi"))
    earlier.run("db", "upgrade")
    done = settled_in(tmp_path / name).run("db", "upgrade")
    assert done.stdout.startswith(f"{tmp_path / astray} is up to date")


def test_the_database_of_other_settings_is_not_taken_for_a_misplaced_one(tmp_path):
    for name in ("a b", "a%20b"):
        assert "now has schema" in settled_in(tmp_path / name).run("db", "upgrade").stdout


def test_a_reload_while_the_daemon_starts_does_not_end_it(tmp_path):
    command = [sys.executable, "-c", SIGNALLED_WHILE_STARTING, "run"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "regimon.toml does not exist" in done.stderr) == (2, True)


def test_on_loopback_only_known_host_names_are_answered(site):
    def answer(host, path="/metrics", **options):
        return daemon.get(path, headers={"Host": host}, **options)

    site.configure(monitor("cpi"))
    daemon = site.start()
    for host in ("localhost:9642", "LOCALHOST.", "app.localhost", "127.0.0.1", "[::1]:9642"):
        assert answer(host).status_code == 200, host
    for host in ("proxy.example", "localhost.example", "127.0.0.1.example:9642"):
        assert answer(host).status_code == 403, host
    assert "allowed_hosts" in answer("proxy.example", "/").text
    assert answer("proxy.example", "/healthz").status_code == 200

    site.configure(monitor("cpi"), allowed_hosts=["Proxy.example"])
    daemon.reload()
    daemon.wait_until(lambda: answer("proxy.example:443").status_code == 200)
    assert answer("other.example").status_code == 403

    site.configure(monitor("cpi"), token="open-sesame")
    daemon.reload()
    daemon.wait_until(lambda: answer("other.example", auth=("", "open-sesame")).status_code == 200)


def test_the_apis_paths_carry_a_proxys_prefix(site):
    def reply(path, prefix):
        return daemon.get(path, headers={"X-Forwarded-Prefix": prefix}).json()

    site.publish("cpi", calm(30))
    site.configure(monitor("cpi"))
    daemon = site.start()
    daemon.wait_until(lambda: site.latest("cpi"))
    path = "/api/v1/monitors/cpi/filtered?limit=2"
    assert reply(path, "/tools/regimon/")["next"] == f"/tools/regimon{path}&offset=2"
    assert reply("/api/v1/", "/regimon")["openapi"] == "/regimon/openapi.json"
    for unusable in ("", "//elsewhere.example", "http://elsewhere.example"):
        assert reply(path, unusable)["next"] == f"{path}&offset=2"
