"""Records a release: the rows that it writes, its views and its public names.

Unpack the release, and run this from that folder, so that its code is the one that is found:

    mkdir /tmp/released && git archive cc80405 | tar -x -C /tmp/released
    cd /tmp/released && PYTHONPATH=$PWD $OLDPWD/.venv/bin/python $OLDPWD/tests/upgrade/record.py 0.1
"""

import base64
import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import scenario
from public_names import public_names
from sqlalchemy import MetaData, select

import storage
from tests.support.daemon import Site
from tests.support.webhook import Webhook

# Checkpoints are a cache, and the migrations write the other two.
LEFT_OUT = ("checkpoints", "writer", "alembic_version", "regimon_version")


def play(site, working, refusing):
    """Only the first URL accepts anything, so notifications are left waiting for the others."""
    shared = [f"json://{working.address}/first", f"json://{refusing.address}/second"]
    scenario.configure(site, shared, f"json://{refusing.address}/own")
    refusing.status = 503
    for values in scenario.RELEASES:
        site.publish("prices", values)
        site.run("run", "--once").check_returncode()
    site.run("signal", "pair", "5").check_returncode()


def rows(database):
    """Lines of JSON: for each table its name and columns, and then its rows."""
    with storage.opened(database) as engine, storage.reading(engine) as connection:
        stored = MetaData()
        stored.reflect(connection)
        for table in stored.sorted_tables:
            if table.name not in LEFT_OUT:
                yield json.dumps({"table": table.name, "columns": table.c.keys()}) + "\n"
                for row in connection.execute(select(table)):
                    yield json.dumps(list(row), default=as_text, separators=(",", ":")) + "\n"


def as_text(value):
    return base64.b64encode(value).decode() if isinstance(value, bytes) else value.isoformat()


def main(release):
    record = Path(__file__).with_name(f"release-{release}")
    record.mkdir(exist_ok=True)
    shutil.copyfile(Path(storage.__file__).with_name("views.sql"), record / "views.sql")
    with TemporaryDirectory() as folder, Site(Path(folder)) as site:
        with Webhook() as working, Webhook() as refusing:
            play(site, working, refusing)
            (record / "rows.jsonl").write_text("".join(rows(site.database)))
            names = public_names(site)
        (record / "names.json").write_text(json.dumps(names, indent=0) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
