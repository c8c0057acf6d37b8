"""PgBouncer on loopback, in front of one database."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import make_url

import storage
from tests.support import needs
from tests.support.daemon import wait_until
from tests.support.databases import query
from tests.support.prometheus import free_port


@contextmanager
def pooler(url, **settings):
    """Yields the URL that leads through it."""
    program, server, port = (
        needs.tool("pgbouncer", "/usr/sbin/pgbouncer"),
        make_url(url),
        free_port(),
    )
    login = f"user={server.username}" + (f" password={server.password}" if server.password else "")
    settings |= {"listen_addr": "127.0.0.1", "listen_port": port, "auth_type": "any"}
    lines = [
        "[databases]",
        f"{server.database} = host={server.host} port={server.port or 5432} {login}",
        "[pgbouncer]",
        *(f"{key} = {value}" for key, value in (settings | {"unix_socket_dir": ""}).items()),
    ]
    pooled = server.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)

    def answers():
        assert process.poll() is None, "PgBouncer did not start"
        try:
            return query(pooled, "SELECT 1")
        except storage.StorageError:
            return False

    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        (config := Path(folder, "pgbouncer.ini")).write_text("\n".join(lines) + "\n")
        user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
        process = subprocess.Popen([program, "--quiet", config], user=user, cwd=folder)
        try:
            wait_until(answers)
            yield pooled
        finally:
            process.kill()
            process.wait()
