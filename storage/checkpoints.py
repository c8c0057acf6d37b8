"""Checkpoints: a cache of the filter's state. Losing one costs time and nothing else."""

import zlib
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from sqlalchemy import Connection, LargeBinary, bindparam, cast, delete, func, insert, select

from storage import tables

_WORD = 8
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
    """Empty if it is gone, or too damaged to unpack."""
    try:
        planes = np.frombuffer(zlib.decompress(_stored(connection, monitor_id, length)), np.uint8)
        return np.stack(np.split(planes, _WORD), axis=1).tobytes()
    except (zlib.error, ValueError):
        return b""


def _deflated(content: bytes) -> bytes:
    """The first bytes of all the eight-byte words, then the second bytes, and so on.

    That gathers the numbers' exponents. The rest is random, so only runs are worth a search.
    """
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    planes = np.frombuffer(content, np.uint8).reshape(-1, _WORD).tobytes("F")
    return packer.compress(planes) + packer.flush()


def _stored(connection: Connection, monitor_id: int, length: int) -> bytes:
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
        row = {"monitor_id": monitor_id, "length": length, "digest": digest}
        connection.execute(insert(_C), row | {"payload": _deflated(content)})
    return freed
