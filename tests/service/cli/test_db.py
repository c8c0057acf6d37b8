import pytest

import storage
from tests.support.daemon import Site, monitor
from tests.support.databases import execute
from tests.support.desk import Desk, noise


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    site.configure(monitor("m"))
    return site


def test_upgrade_creates_the_schema_once(tmp_path, database_url):
    site = Site(tmp_path, database_url)
    site.configure(monitor("m"))
    assert "now has schema" in site.run("db", "upgrade").stdout
    assert "up to date" in site.run("db", "upgrade").stdout
    assert site.query("SELECT * FROM regime_latest") == []


def test_every_command_refuses_a_newer_database(site):
    site.run("db", "upgrade")
    execute(site.database, "UPDATE regimon_version SET version_num = '9999'")
    for command in ("upgrade", "backup", "prune"):
        done = site.run("db", command)
        assert (done.returncode, "newer Regimon" in done.stderr) == (2, True)


def test_a_backup_names_itself_and_replaces_nothing(site):
    assert "nothing to back up" in site.run("db", "backup").stderr
    site.run("db", "upgrade")
    assert site.run("db", "backup").returncode == 0
    (copy,) = site.folder.glob("regimon-*.db")
    again = site.run("db", "backup", copy.name)
    assert (again.returncode, "exists" in again.stderr) == (2, True)


def test_prune_erases_only_what_it_is_told_to_and_is_out_of_use(site):
    with storage.opened(site.database) as engine, storage.Writer(engine) as writer:
        for name in ("m", "old"):
            Desk(writer, name=name).give(noise(30))
        assert "still in use" in site.run("db", "prune", "--erase", "old").stderr
    published = site.query("SELECT * FROM regime_published")
    assert site.run("db", "prune").stdout == "Deleted nothing.\n"
    assert "still in use" in site.run("db", "prune", "--erase", "m").stderr
    assert "29 rows of published" in site.run("db", "prune", "--erase", "old", "--dry-run").stdout
    assert site.query("SELECT * FROM regime_published") == published
    site.run("db", "prune", "--erase", "old")
    assert site.query("SELECT monitor FROM regime_latest") == [{"monitor": "m"}]
