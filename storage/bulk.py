"""Writing many rows at once, from columns of numpy arrays.

This goes straight to the driver: SQLAlchemy's work on each value would cost more than the rest
of an update together.
"""

import json
import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Table
from sqlalchemy.dialects import postgresql

from storage.columns import plain

Columns = Mapping[str, NDArray[Any]]
NATIVE: dict[str, type] = {"boolean": bool, "double precision": float}


def insert_columns(connection: Connection, table: Table, columns: Columns, **same: int) -> None:
    """Insert equally long columns, and `same` in every row. NaN and infinity become NULL."""
    length = len(next(iter(columns.values())))
    if not length:
        return
    sqlite = connection.dialect.name == "sqlite"
    types = _types(table)
    names = [*same, *columns]
    rows = zip(
        *([value] * length for value in same.values()),
        *(_for_driver(column, types[name], sqlite) for name, column in columns.items()),
        strict=True,
    )
    into = f"{table.name} ({', '.join(names)})"
    cursor: Any = connection.connection.cursor()
    try:
        if sqlite:
            cursor.executemany(f"INSERT INTO {into} VALUES ({', '.join('?' * len(names))})", rows)
        else:
            with cursor.copy(f"COPY {into} FROM STDIN (FORMAT BINARY)") as copy:
                copy.set_types([types[name] for name in names])
                for row in rows:
                    copy.write_row(row)
    finally:
        cursor.close()


def as_stored(table: Table, name: str, column: NDArray[Any]) -> list[Any]:
    """The column's values as a query would give them back."""
    return _for_driver(column, _types(table)[name], sqlite=False)


@cache
def _types(table: Table) -> dict[str, str]:
    dialect = postgresql.dialect()  # type: ignore[no-untyped-call]
    return {column.name: column.type.compile(dialect).lower() for column in table.c}


def _for_driver(column: NDArray[Any], kind: str, sqlite: bool) -> list[Any]:
    if kind == "jsonb":
        return [json.dumps(plain(item)) if sqlite else plain(item) for item in column]
    if kind == "text":
        return list(column.tolist())
    if kind == "date":
        return list((np.datetime_as_string(column) if sqlite else column).tolist())
    native = NATIVE.get(kind, int)
    if column.dtype.kind != "f" or np.isfinite(column).all():
        return list(column.astype(native, copy=False).tolist())
    return [native(value) if math.isfinite(value) else None for value in column.tolist()]
