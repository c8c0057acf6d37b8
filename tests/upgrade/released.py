"""A database as release 0.1 left it, from what `record.py` recorded."""

import base64
import json
import re
from datetime import UTC, date, datetime
from pathlib import Path

from sqlalchemy import JSON, MetaData, insert

import storage
from storage.database import transaction
from storage.schema import run_alembic

RECORD = Path(__file__).with_name("release-0.1")
NAMES = json.loads((RECORD / "names.json").read_text())
VIEWS = {
    match[1]: match[0]
    for match in re.finditer(r"CREATE VIEW (\w+) [^;]+", (RECORD / "views.sql").read_text())
}
_READERS = {
    date: date.fromisoformat,
    datetime: lambda text: datetime.fromisoformat(text).replace(tzinfo=UTC),
    bytes: base64.b64decode,
}


def restore(url):
    with storage.opened(url) as engine, transaction(engine) as connection:
        run_alembic(connection, "alembic_version", "0001")
        for definition in VIEWS.values():
            connection.exec_driver_sql(definition)
        stored = MetaData()
        stored.reflect(connection)
        for name, rows in _recorded_rows().items():
            table = stored.tables[name]
            if rows:
                typed = [{key: _read(table.c[key], row[key]) for key in row} for row in rows]
                connection.execute(insert(table), typed)
            if rows and "id" in table.c and engine.dialect.name == "postgresql":
                connection.exec_driver_sql(
                    f"SELECT setval(pg_get_serial_sequence('{name}', 'id'), max(id)) FROM {name}"
                )


def _recorded_rows():
    tables = {}
    for line in map(json.loads, (RECORD / "rows.jsonl").read_text().splitlines()):
        if isinstance(line, dict):
            columns, rows = line["columns"], tables.setdefault(line["table"], [])
        else:
            rows.append(dict(zip(columns, line, strict=True)))
    return tables


def _read(column, value):
    if isinstance(column.type, JSON):
        column.type.none_as_null = True
        return value
    read = _READERS.get(column.type.python_type)
    return read(value) if read and value is not None else value
