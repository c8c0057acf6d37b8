"""The files that install and deploy Regimon agree with each other and with the code."""

import re
import subprocess
import tomllib
from urllib.parse import urlsplit

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from service.settings import load_settings
from tests.support import needs
from tests.support.daemon import COMMAND

DEPLOY = needs.ROOT / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def pins(name):
    lines = (needs.ROOT / "requirements" / f"{name}.txt").read_text().splitlines()
    # Of a package with a pin for each Python, that for the oldest comes first.
    found = map(Requirement, reversed(lines))
    return {pin.name: str(pin.specifier).removeprefix("==") for pin in found}


def test_the_pins_meet_the_declared_requirements_and_each_other():
    declared = tomllib.loads((needs.ROOT / "pyproject.toml").read_text())
    project = declared["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    groups = {"runtime": project["dependencies"], "extras": project["dependencies"] + extras}
    versions = {}
    for name, lines in (groups | declared["dependency-groups"]).items():
        pinned = pins(name)
        for wanted in map(Requirement, lines):
            version = pinned.get(canonicalize_name(wanted.name))
            assert version and version in wanted.specifier, f"{wanted} in {name}: run make pins"
        for package, version in pinned.items():
            assert versions.setdefault(package, version) == version, package


def test_the_lowest_pins_are_the_declared_lower_bounds():
    project = tomllib.loads((needs.ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    pinned = pins("lowest")
    for wanted in map(Requirement, project["dependencies"] + extras):
        (bound,) = (limit.version for limit in wanted.specifier if limit.operator == ">=")
        version = pinned.get(canonicalize_name(wanted.name))
        assert version and Version(version) == Version(bound), f"{wanted}: run make pins"


def test_compose_mounts_what_exists_and_publishes_on_loopback_only():
    for service in SERVICES.values():
        for volume in service["volumes"]:
            source = volume.partition(":")[0]
            assert not source.startswith(".") or (DEPLOY / source).is_dir(), volume
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))


def test_the_services_look_for_each_other_where_compose_puts_them(monkeypatch):
    def published(name):
        return f"{name}:{SERVICES[name]['ports'][0].rpartition(':')[2]}"

    prometheus = (DEPLOY / "prometheus" / "prometheus.yml").read_text()
    grafana = (DEPLOY / "grafana" / "provisioning" / "datasources" / "prometheus.yml").read_text()
    assert published("regimon") in prometheus and published("alertmanager") in prometheus
    assert published("prometheus") in grafana

    monkeypatch.setenv("REGIMON_DATABASE", SERVICES["regimon"]["environment"]["REGIMON_DATABASE"])
    settings = load_settings(DEPLOY / "settings" / "regimon.toml")
    assert settings.monitors
    assert urlsplit(settings.database).hostname in SERVICES
    assert "regimon" in settings.allowed_hosts


def test_the_image_has_a_pg_dump_that_is_new_enough_for_the_compose_files_server():
    last_stage = (needs.ROOT / "Dockerfile").read_text().rpartition("\nFROM ")[2]
    (client,) = re.findall(r"install .*postgresql-client-(\d+)", last_stage)
    assert int(client) >= int(SERVICES["postgres"]["image"].partition(":")[2])


def test_the_unit_restarts_a_daemon_that_an_early_reload_has_ended():
    assert "RestartForceExitStatus=SIGHUP" in (DEPLOY / "regimon.service").read_text().split()


def test_systemd_finds_nothing_wrong_with_the_unit(tmp_path):
    unit = (DEPLOY / "regimon.service").read_text()
    installed = tmp_path / "regimon.service"
    installed.write_text(unit.replace("/opt/regimon/bin/regimon", f'"{COMMAND}"'))
    check = [needs.tool("systemd-analyze"), "verify", "--recursive-errors=no", installed]
    done = subprocess.run(check, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
