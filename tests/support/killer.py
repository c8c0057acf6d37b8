"""Starts `regimon run` and kills it, over and over.

Imports take seconds and an update takes milliseconds, so a kill at a random moment of a fresh
process would hardly ever meet one. Each daemon is forked from a process that has done the imports.
"""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from service.cli import main
from service.daemon import run_once
from service.settings import load_settings
from tests.support import needs
from tests.support.daemon import Site, calm, monitor


@contextmanager
def killer(folder):
    """Yields `kill(delay, action)`, which returns the log of the daemon that it killed.

    The delay counts from that action's entry in the log, or without one, from the start.
    """
    command = [sys.executable, "-m", __name__, folder / "regimon.toml"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=needs.ROOT, **pipes) as parent:

        def kill(delay, action=None):
            print(json.dumps([delay, action]), file=parent.stdin, flush=True)
            exit_code, log = json.loads(parent.stdout.readline())
            assert exit_code == -signal.SIGKILL, log
            assert "traceback" not in log.lower(), log
            return log

        yield kill


def _run_and_kill(config, delay, action):
    reading, writing = os.pipe()
    if not (pid := os.fork()):
        sys.stdout = sys.stderr = os.fdopen(writing, "w")
        sys.argv = ["regimon", "run", "--config", config]
        main()
    os.close(writing)
    with os.fdopen(reading) as output:
        log = ""
        while action and f'"action": "{action}"' not in log and (line := output.readline()):
            log += line
        time.sleep(delay)
        os.kill(pid, signal.SIGKILL)
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), log + output.read()


def _warm_up(folder):
    """Import all that an update needs, by making one elsewhere. It leaves no thread behind."""
    from apprise import Apprise

    site = Site(folder)
    site.publish("cpi", calm())
    site.configure(monitor("cpi"), threads=1)
    run_once(load_settings(folder / "regimon.toml"))
    Apprise.instantiate("json://127.0.0.1")
    import_module("service.daemon.lifecycle")
    with suppress(ImportError):
        import_module("psycopg")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        _warm_up(Path(folder))
    for request in sys.stdin:
        print(json.dumps(_run_and_kill(sys.argv[1], *json.loads(request))), flush=True)
