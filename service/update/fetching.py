"""Asking a monitor's sources what is new. This is apart from the rest because a source may hang."""

from dataclasses import dataclass, field
from datetime import datetime

from service.errors import RegimonError
from service.settings import Monitor
from service.sources import Release
from service.update.context import Context
from service.update.state import VARIANT, input_keys
from service.update.succession import inherit
from storage import reading, vintages


@dataclass(frozen=True)
class Fetched:
    """By input name: the releases of the sources that changed, and when the next are expected.

    With an `error` and no releases the update fails. An input that serves only the signal fails
    alone. `whole` marks archived vintages, which cannot have been cut or shortened.
    """

    releases: dict[str, Release] = field(default_factory=dict)
    next_releases: dict[str, datetime] = field(default_factory=dict)
    error: Exception | None = None
    whole: bool = False


NOTHING_NEW = Fetched()
"""Updates from the stored data, as for a new signal, and leaves the monitor's health as it is."""


def fetch_inputs(context: Context, monitor: Monitor) -> Fetched:
    """Never raises: a failure is handed on, for `update_monitor` to record."""
    releases, expected, spared = {}, {}, None
    try:
        with reading(context.writer.engine) as connection:
            stored = vintages.inputs(connection, monitor.name)
        for name, key in input_keys(monitor).items():
            address, token = monitor.inputs[name], stored.get(key, {}).get("token")
            try:
                release = context.sources.fetch(address, monitor.read, token, asker=monitor.name)
            except RegimonError as error:
                if name in monitor.modelled_inputs:
                    raise
                spared = error
                continue
            if release is not None:
                releases[name] = release
                if key not in stored and VARIANT in key[1]:
                    inherit(context, stored, key, release)
            if moment := context.sources.next_release(address):
                expected[name] = moment
    except Exception as error:
        return Fetched(error=error)
    return Fetched(releases, expected, spared)
