"""A PostgreSQL server of the test's own, which it may crash and restart."""

import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import storage
from tests.support import needs
from tests.support.daemon import wait_until
from tests.support.databases import query
from tests.support.prometheus import free_port

PASSWORD = "correct-horse-battery"


def _program(name):
    """Debian keeps the server's programs off the PATH."""
    packaged = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), reverse=True)
    return needs.tool(name, *packaged)


class PostgresCluster:
    def __enter__(self):
        needs.module("psycopg")
        initdb = _program("initdb")
        self._folder = Path(tempfile.mkdtemp(prefix="regimon-postgres-"))
        self._options = {"cwd": self._folder, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(self._folder, "nobody")
            self._options["user"] = "nobody"
        self._port = free_port()
        self.url = f"postgresql://postgres:{PASSWORD}@127.0.0.1:{self._port}/postgres"
        flags = [
            "--username=postgres",
            "--auth=trust",
            "--encoding=UTF8",
            "--locale=C",
            "--no-sync",
        ]
        subprocess.run([initdb, *flags, "data"], check=True, **self._options)
        self.start()
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self._folder)

    def start(self):
        flags = ["-D", "data", "-h", "127.0.0.1", "-p", str(self._port), "-k", "", "-F"]
        self._process = subprocess.Popen(
            [_program("postgres"), *flags], stderr=subprocess.STDOUT, **self._options
        )
        wait_until(self._answers)

    def crash(self):
        """An immediate shutdown, after which the server has to recover from its log."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()

    def _answers(self):
        assert self._process.poll() is None, "PostgreSQL did not start"
        try:
            return query(self.url, "SELECT 1")
        except storage.StorageError:
            return False
