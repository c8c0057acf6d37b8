"""Checkpoints: a cache of the filter's state. Losing one costs time and nothing else."""

from collections.abc import Collection, Iterable
from typing import Any

from sqlalchemy import Connection, LargeBinary, bindparam, cast, delete, func, insert, select

from storage import tables

_C = tables.checkpoints
_OWN = _C.c.monitor_id == bindparam("monitor")
_AT = _C.c.length == bindparam("at")
_LIST = select(*_C.c["length", "digest"]).where(_OWN).order_by(_C.c.length.desc())
# SQLite lets damage change even a value's type.
_PAYLOAD = select(cast(_C.c.payload, LargeBinary)).where(_OWN, _AT)
_DELETE = delete(_C).where(_OWN, _AT).returning(func.length(_C.c.payload))


def digests(connection: Connection, monitor_id: int) -> dict[int, str]:
    """The digest of each checkpoint by its length, the longest first."""
    return {row.length: row.digest for row in connection.execute(_LIST, {"monitor": monitor_id})}


def payload(connection: Connection, monitor_id: int, length: int) -> bytes:
    """Empty if it is gone."""
    place = {"monitor": monitor_id, "at": length}
    if connection.dialect.name == "sqlite":
        return connection.scalar(_PAYLOAD, place) or b""
    # SQLAlchemy would fetch it as hexadecimal text, which takes several times as long.
    driver: Any = connection.connection
    query = "SELECT payload FROM checkpoints WHERE monitor_id = %(monitor)s AND length = %(at)s"
    row = driver.execute(query, place, binary=True).fetchone()
    return row[0] if row else b""


def replace(
    connection: Connection,
    monitor_id: int,
    dropped: Collection[int],
    added: Iterable[tuple[int, str, bytes]],
) -> int:
    """Delete some lengths, and add (length, digest, payload). Returns the bytes freed."""
    freed = sum(
        connection.scalar(_DELETE, {"monitor": monitor_id, "at": length}) or 0 for length in dropped
    )
    for length, digest, content in added:
        row = {"monitor_id": monitor_id, "length": length, "digest": digest, "payload": content}
        connection.execute(insert(_C), row)
    return freed
