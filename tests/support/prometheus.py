"""Prometheus and Alertmanager on loopback, with the shipped configuration at a faster pace."""

import json
import socket
import subprocess
from contextlib import contextmanager

import httpx
import yaml

from tests.support import needs
from tests.support.daemon import get, wait_until

DEPLOY = needs.ROOT / "deploy"
RULES = DEPLOY / "prometheus" / "rules.yml"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def shipped_rules():
    return [
        rule for group in yaml.safe_load(RULES.read_text())["groups"] for rule in group["rules"]
    ]


def dashboard_queries():
    def queries(node):
        children = node.values() if isinstance(node, dict) else node
        if isinstance(node, dict) and "expr" in node:
            yield node["expr"].replace("$monitor", ".*")
        for child in children:
            if isinstance(child, dict | list):
                yield from queries(child)

    dashboards = [json.loads(path.read_text()) for path in DEPLOY.glob("grafana/**/*.json")]
    return list(queries(dashboards))


@contextmanager
def alertmanager(folder, webhook_url):
    """Yields its address."""
    config = yaml.safe_load((DEPLOY / "alertmanager" / "alertmanager.yml").read_text())
    config["route"] |= {"group_wait": "0s", "group_interval": "1s"}
    config["receivers"][0]["webhook_configs"] = [{"url": webhook_url}]
    program = needs.tool("alertmanager", "prometheus-alertmanager")
    flags = ["--storage.path=data", "--cluster.listen-address="]
    with _serving(folder / "alertmanager", program, config, flags) as address:
        yield address


@contextmanager
def prometheus(folder, target, alertmanager_address):
    """Yields a function that calls its API."""
    config = yaml.safe_load((DEPLOY / "prometheus" / "prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "2s", "evaluation_interval": "1s"}
    config["global"]["external_labels"] = {"regimon_url": f"http://{target}"}
    config["rule_files"] = [str(RULES.parent / name) for name in config["rule_files"]]
    config["scrape_configs"][0]["static_configs"] = [{"targets": [target]}]
    config["alerting"]["alertmanagers"][0]["static_configs"] = [{"targets": [alertmanager_address]}]
    flags = ["--storage.tsdb.path=data", "--rules.alert.resend-delay=1s"]
    with _serving(folder / "prometheus", needs.tool("prometheus"), config, flags) as address:

        def ask(path, **parameters):
            reply = get(f"http://{address}/api/v1/{path}", params=parameters).json()
            assert reply["status"] == "success", (parameters, reply)
            return reply["data"]

        yield ask


@contextmanager
def _serving(folder, program, config, flags):
    folder.mkdir()
    (folder / "config.yml").write_text(yaml.safe_dump(config))
    address = f"127.0.0.1:{free_port()}"
    command = [program, "--config.file=config.yml", f"--web.listen-address={address}", *flags]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)

    def is_ready():
        assert process.poll() is None, (folder / "log").read_text()
        try:
            return get(f"http://{address}/-/ready").status_code == 200
        except httpx.TransportError:
            return False

    try:
        wait_until(is_ready)
        yield address
    finally:
        process.kill()
        process.wait()
