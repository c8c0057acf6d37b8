"""The names that users' programs rely on, found by running the code that is on the path."""

import json
import re
from inspect import isfunction, signature
from pathlib import Path

import typer
import yaml
from sqlalchemy import inspect

import storage
from service.cli.app import build_app
from service.settings import Settings
from tests.support.daemon import SHOCK, calm
from tests.support.fred_server import monthly
from tests.support.prometheus import RULES

PAGES = ("/", "/monitors/prices", "/monitors/prices/results.csv", "/openapi.json")
PROBES = ("/healthz", "/readyz", "/metrics")
QUICK = ("--set", "particles=50", "--set", "lags=0", "--set", "warmup=24", "--threads", "1")


def public_names(site):
    """`site` has the scenario's settings and database. Each list is sorted."""
    found = {
        "commands": commands(typer.main.get_command(build_app())),
        "settings": settings_keys(),
        "columns": columns(site),
        "alerts": alerts(),
        "python": python_names(),
        "json": printed_fields(site),
        **served_names(site),
    }
    return {kind: sorted(set(names)) for kind, names in found.items()}


def commands(command, name="regimon"):
    yield name
    for parameter in command.params:
        for flag in (*parameter.opts, *parameter.secondary_opts):
            if flag.startswith("-"):
                yield f"{name} {flag}"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {word}")


def python_names():
    # An earlier release has no such package, and must not be credited with the installed one.
    if not (Path(storage.__file__).parents[1] / "regimon").is_dir():
        return
    import regimon

    for name in regimon.__all__:
        yield name
        if isfunction(thing := getattr(regimon, name)):
            yield from (f"{name}({parameter})" for parameter in signature(thing).parameters)
        elif not issubclass(thing, Exception):
            yield from (f"{name}.{member}" for member in dir(thing) if member[0] != "_")


def settings_keys():
    schema = Settings.model_json_schema()

    def keys(node, path):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        for name, child in node.get("properties", {}).items():
            yield f"{path}.{name}".lstrip(".")
            yield from keys(child, f"{path}.{name}")
        for choice in node.get("enum", ()):
            yield f"{path.lstrip('.')} = {choice}"
        for child in (*node.get("anyOf", ()), *filter(None, [node.get("items")])):
            yield from keys(child, path)

    return keys(schema, "")


def columns(site):
    """With its position, since `SELECT *` and PostgreSQL's own views rely on that."""
    with storage.opened(site.database) as engine:
        inspector = inspect(engine)
        return [
            f"{view} {position:02} {column['name']}"
            for view in inspector.get_view_names()
            for position, column in enumerate(inspector.get_columns(view), 1)
        ]


def alerts():
    groups = yaml.safe_load(RULES.read_text())["groups"]
    return [rule["alert"] for group in groups for rule in group["rules"] if "alert" in rule]


def fields(value, path):
    """Keys that are numbers are data, and not names."""
    if isinstance(value, list):
        for item in value:
            yield from fields(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            if not key.isdecimal():
                yield f"{path}.{key}"
                yield from fields(item, f"{path}.{key}")


def printed_fields(site):
    values = calm(48) + SHOCK
    site.publish("study", values)
    days = list(monthly([*values, 0]))
    rows = [f"{days[n]},{days[max(n, 44) + 1]},{value}\n" for n, value in enumerate(values)]
    site.write("vintages.csv", "".join(["date,realtime_start,value\n", *rows]))
    runs = {
        "status": ["status"],
        "analyze": ["analyze", "study.csv", *QUICK, "--signal", "40"],
        "analyze (MCMC)": ["analyze", "study.csv", *QUICK, "--method=blocked", "--sweeps=400"],
        "compare": ["compare", "study.csv", *QUICK, "--last", "10"],
        "backtest": ["backtest", "--monitor", "prices", "--vintages", "vintages.csv"],
    }
    for name, arguments in runs.items():
        done = site.run(*arguments, "--format", "json")
        assert done.returncode == 0, done.stderr
        yield from fields(json.loads(done.stdout), name)


def served_names(site):
    daemon = site.start()
    daemon.wait_until(lambda: daemon.metric("next_update_timestamp_seconds", monitor="prices"))
    routes = [path for path in (*PAGES, *PROBES) if daemon.get(path).status_code == 200]
    replies = []
    for path, methods in daemon.get("/openapi.json").json()["paths"].items():
        if path.startswith("/api/"):
            parameters = methods["get"].get("parameters", ())
            routes += [path, *(f"{path}?{p['name']}" for p in parameters if p["in"] == "query")]
            for name in ("prices", "pair"):
                replies += fields(daemon.get(re.sub(r"{\w+}", name, path)).json(), path)
    metrics = [
        f"regimon_{name}{{{', '.join(label for label, _ in labels)}}}"
        for name, *labels in daemon.metrics()
        if not name.startswith("process_")
    ]
    assert daemon.stop() == 0
    return {"routes": routes, "api": replies, "metrics": metrics}
