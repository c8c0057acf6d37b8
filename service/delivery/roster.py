"""Keeping each notification with its destination while the lists of URLs change."""

from collections.abc import Iterator
from datetime import datetime
from difflib import SequenceMatcher

from sqlalchemy import Connection

from service.delivery.destinations import all_destinations, digest, place_name, url_lists
from service.settings import Settings
from storage import destinations, outbox


def enrol(connection: Connection, settings: Settings, now: datetime) -> None:
    """Record the settings' destinations. A mended URL inherits what waited, and no other does."""
    earlier, known = destinations.lists(connection), destinations.names(connection)
    lists = {owner: [*map(digest, urls)] for owner, urls in url_lists(settings).items()}
    unsent = outbox.unsent_targets(connection)
    for owner, digests in lists.items():
        for old, new in mended(earlier.get(owner, []), digests):
            if old not in lists.get("", ()):
                outbox.readdress(connection, old, new, now, owner)
        for place, new in enumerate(digests, 1):
            # Release 0.1 queued for a place, whichever URL stood there.
            if (name := place_name(owner, place)) in unsent and name not in known:
                outbox.readdress(connection, name, new, now)

    # A monitor with a mistake in its settings has not lost its destinations, nor are they known.
    undecided = {owner: earlier[owner] for owner in settings.broken.keys() & earlier.keys()}
    destinations.replace_lists(connection, lists | undecided)
    listed = {key: known[key] for digests in undecided.values() for key in digests}
    listed |= {each.digest: each.name for each in all_destinations(settings)}
    removed = {
        target: f"former-{known.get(target, target).removeprefix('former-')}"
        for target in {*known, *outbox.unsent_targets(connection)} - listed.keys()
        if target.rpartition(".notify[")[0] not in settings.broken
    }
    destinations.replace_names(connection, listed, removed)


def mended(before: list[str], after: list[str]) -> Iterator[tuple[str, str]]:
    """The URLs that were exchanged one for one, between the same neighbours."""
    for change, start, stop, new_start, new_stop in SequenceMatcher(
        None, before, after, autojunk=False
    ).get_opcodes():
        if change == "replace" and stop - start == new_stop - new_start:
            for old, new in zip(before[start:stop], after[new_start:new_stop], strict=True):
                if old not in after and new not in before:
                    yield old, new
