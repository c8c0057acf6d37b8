"""A real Dask scheduler and worker processes, on loopback."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager

from tests.support import needs
from tests.support.daemon import wait_until


@contextmanager
def dask_cluster(folder, workers=2):
    """Yields the scheduler's address, and its process followed by the workers'."""
    distributed = needs.module("distributed")
    contact = folder / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(role, *arguments):
            process = subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.dask_{role}", *common, *arguments],
                cwd=folder,
                env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)},
                stderr=stack.enter_context((folder / f"{role}.log").open("a")),
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        processes = [start("scheduler", "--port", "0", "--scheduler-file", contact)]
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        # Without a nanny, a worker that is killed stays dead.
        processes += [
            start("worker", address, "--no-nanny", "--nthreads=1") for _ in range(workers)
        ]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers)
        yield address, processes
