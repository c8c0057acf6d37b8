"""A database with monitors of several flags, made by real updates, and a server for it."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import httpx

from service.compute import Compute
from service.daemon.server import WebServer, open_port
from service.settings import Monitor
from service.sources import Sources
from service.update import Context, register, update_monitor
from service.web import create_app
from storage import Writer
from tests.support.daemon import QUICK_MODEL, SHOCK, Site, calm

NOW = datetime.now(UTC).replace(microsecond=0)
LOADED, RELEASED, REVISED = (NOW - timedelta(days=days) for days in (3, 2, 1))
MARKUP = '=1+1</script><img src=x onerror="window.ran=1"><b>"bold" & \'more\'</b> %{y} {{ 7*7 }}'
ONE_LAG = QUICK_MODEL | {"lags": 1}
CALM = calm()
REVISED_CALM = [*CALM[:-2], CALM[-2] + 0.25, CALM[-1]]


def monitor(name, **keys):
    return Monitor(**{"name": name, "source": f"file:{name}.csv", "model": ONE_LAG} | keys)


@contextmanager
def updating(engine, folder, monitors):
    """Yields update(name, values, when), which publishes the values unless they are None."""
    by_name = {each.name: each for each in monitors}
    with Writer(engine) as writer, Compute() as compute:
        context = Context(writer, Sources(folder), compute)
        register(context, monitors)

        def update(name, values, when=NOW):
            if values is not None:
                Site(folder).publish(name, values)
            context.clock = lambda: when
            return update_monitor(context, by_name[name])

        yield update


def fill(engine, folder):
    Site(folder).publish("driver", calm(seed=1))
    monitors = [
        monitor("calm", title="A calm series"),
        monitor("shocked", model=QUICK_MODEL),
        monitor("young"),
        monitor("broken", source=f"file:calm.csv#{MARKUP}"),
        monitor("märkup", title=MARKUP, inputs={"z": "file:driver.csv"}, regressors=["z"]),
    ]
    with updating(engine, folder, [*monitors, monitor("removed")]) as update:
        outcomes = [
            update("calm", CALM[:-1], LOADED),
            update("calm", CALM, RELEASED),
            update("calm", REVISED_CALM, REVISED),
            update("shocked", CALM, LOADED),
            update("shocked", CALM + SHOCK[:5], RELEASED),
            update("young", CALM[:10]),
            update("märkup", [*CALM[:50], "", *CALM[51:]]),
            update("removed", CALM),
        ]
        assert [outcome.error for outcome in outcomes if outcome.error] == []
    with updating(engine, folder, monitors) as update:
        assert update("broken", None).error


@contextmanager
def serving(engine, token=None, readiness=lambda: None):
    """A client of the real server, on a free loopback port."""
    app = create_app(engine, token, lambda: b"regimon_monitors 0\n", readiness)
    server = WebServer(app, open_port("127.0.0.1", 0))
    server.start()
    try:
        with httpx.Client(base_url=server.url, trust_env=False, timeout=120) as client:
            yield client
    finally:
        server.stop()
