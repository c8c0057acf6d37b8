"""The real command, run in a folder of its own, and ways to wait for what it does."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx
import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from tests.support.databases import query
from tests.support.fred_server import monthly

COMMAND = str(Path(sys.executable).with_name("regimon"))
# Only a failing test waits this long. It allows for compiling the sampler on a loaded machine.
PATIENCE_SECONDS = 300
# Without lags, a step in the level cannot pass for a random walk, and is surely a shift.
QUICK_MODEL = {"particles": 100, "lags": 0, "warmup": 24}
SHOCK = [40.0, 41.0, 39.5, 40.5, 39.0, 41.5, 40.0, 40.5]


def calm(length=72, seed=0):
    return np.random.default_rng(seed).normal(2, 1, length).round(3).tolist()


def wait_until(condition, seconds=PATIENCE_SECONDS):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


get = httpx.Client(trust_env=False, timeout=PATIENCE_SECONDS, headers={"Connection": "close"}).get


def monitor(name, **keys):
    """A [[monitor]] table that reads <name>.csv often, with few particles."""
    usual = {"name": name, "source": f"file:{name}.csv", "schedule": "0.3s", "model": QUICK_MODEL}
    return usual | keys


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value)


class Site:
    """A folder with settings and data. As a context, it ends every daemon that it started."""

    def __init__(self, folder, database=None):
        self.folder = folder
        self.database = database or f"sqlite:///{folder / 'regimon.db'}"
        self._daemons = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for daemon in self._daemons:
            daemon.kill()
        # Shown by pytest when the test has failed.
        for daemon in self._daemons[-3:]:
            print(daemon.output[-5000:])

    def configure(self, *monitors, fred=None, **keys):
        usual = {"database": self.database, "listen": "127.0.0.1:0", "log_format": "json"}
        if fred:
            keys["fred"] = {"url": fred.url, "api_key": fred.key, "requests_per_minute": 60_000}
            keys["fred"] |= keys.pop("fred_keys", {})
        lines = [f"{key} = {_toml(value)}" for key, value in (usual | keys).items()]
        for table in monitors:
            lines += ["[[monitor]]", *(f"{key} = {_toml(value)}" for key, value in table.items())]
        self.write("regimon.toml", "\n".join(lines) + "\n")

    def write(self, name, text):
        draft = self.folder / f"{name}.draft"
        draft.write_text(text)
        draft.replace(self.folder / name)

    def publish(self, name, values):
        """Write <name>.csv, from {date: value} or from monthly values that start in 2000."""
        dated = values if isinstance(values, dict) else monthly(values)
        rows = [f"{day},{value}\n" for day, value in dated.items()]
        self.write(f"{name}.csv", "".join(["date,value\n", *rows]))

    def run(self, *arguments):
        return subprocess.run(
            [COMMAND, *arguments],
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
        )

    def launch(self, *arguments, **options):
        """Start `regimon run` without waiting for it. The options are those of Popen."""
        stem = self.folder / f"daemon-{len(self._daemons)}"
        self._daemons.append(Daemon([COMMAND, "run", *arguments], stem, **options))
        return self._daemons[-1]

    def start(self, **options):
        daemon = self.launch(**options)
        daemon.wait_until(lambda: daemon.url and daemon.get("/readyz").status_code == 200)
        return daemon

    def query(self, sql, **parameters):
        return query(self.database, sql, **parameters)

    def latest(self, name):
        """The monitor's row of regime_latest, or an empty one."""
        rows = self.query("SELECT * FROM regime_latest WHERE monitor = :name", name=name)
        return rows[0] if rows else {}

    def has_reached(self, name, values):
        """Whether the monitor has modelled the last of these monthly values."""
        return str(self.latest(name).get("period")) == max(monthly(values))


class Daemon:
    def __init__(self, command, stem, **options):
        self._stdout, self._stderr = stem.with_suffix(".out"), stem.with_suffix(".log")
        with self._stdout.open("w") as stdout, self._stderr.open("w") as stderr:
            self.process = subprocess.Popen(
                command, cwd=stem.parent, stdout=stdout, stderr=stderr, **options
            )

    @property
    def url(self):
        line = self._stdout.read_text()
        return line.split()[-1] if line.endswith("\n") else None

    @property
    def output(self):
        return self._stdout.read_text() + self._stderr.read_text()

    def logged(self, action=None, **fields):
        """The entries of the JSON log that have these fields."""
        wanted = fields | ({"action": action} if action else {})
        entries = map(json.loads, self._stderr.read_text().split("\n")[:-1])
        return [entry for entry in entries if wanted.items() <= entry.items()]

    def get(self, path, **options):
        return get(self.url + path, **options)

    def metrics(self):
        """{(name, sorted label pairs): value} of one scrape."""
        reply = self.get("/metrics")
        assert reply.status_code == 200
        return {
            (sample.name.removeprefix("regimon_"), *sorted(sample.labels.items())): sample.value
            for family in text_string_to_metric_families(reply.text)
            for sample in family.samples
        }

    def metric(self, name, **labels):
        return self.metrics().get((name, *sorted(labels.items())))

    def wait_until(self, condition):
        """As the function, but it gives up as soon as the daemon has died."""

        def checked():
            assert self.process.poll() is None, f"the daemon exited:\n{self.output}"
            return condition()

        return wait_until(checked)

    def reload(self):
        self.process.send_signal(signal.SIGHUP)

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(PATIENCE_SECONDS)

    def kill(self):
        self.process.kill()
        self.process.wait()
