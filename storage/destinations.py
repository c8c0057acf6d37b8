"""The destinations of notifications, known by the digests of their URLs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from sqlalchemy import Connection, delete, insert, select, update

from storage import tables

_KNOWN, _PLACES = tables.destinations, tables.destination_places


def names(connection: Connection) -> dict[str, str]:
    """Of the destinations that are or were in the settings, by digest."""
    return {row.digest: row.name for row in connection.execute(select(_KNOWN))}


def lists(connection: Connection) -> dict[str, list[str]]:
    """The digests of each owner's list of URLs, in order."""
    found = defaultdict(list)
    for row in connection.execute(select(_PLACES).order_by(_PLACES.c.place)):
        found[row.owner].append(row.digest)
    return dict(found)


def replace_lists(connection: Connection, new: Mapping[str, Sequence[str]]) -> None:
    connection.execute(delete(_PLACES))
    rows = [
        {"owner": owner, "place": place, "digest": digest}
        for owner, digests in new.items()
        for place, digest in enumerate(digests, 1)
    ]
    if rows:
        connection.execute(insert(_PLACES), rows)


def replace_names(
    connection: Connection, listed: Mapping[str, str], removed: Mapping[str, str]
) -> None:
    errors = {row.digest: row.error for row in connection.execute(select(_KNOWN))}
    connection.execute(delete(_KNOWN))
    rows = [
        {"digest": digest, "name": name, "listed": digest in listed, "error": errors.get(digest)}
        for digest, name in {**removed, **listed}.items()
    ]
    if rows:
        connection.execute(insert(_KNOWN), rows)


def record_error(connection: Connection, digest: str, error: str | None) -> None:
    changed = (_KNOWN.c.digest == digest) & _KNOWN.c.error.is_distinct_from(error)
    connection.execute(update(_KNOWN).where(changed).values(error=error))
