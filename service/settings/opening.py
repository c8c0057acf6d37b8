"""The sources, as the settings describe them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from service.settings.monitor import Monitor
from service.settings.schema import Settings

if TYPE_CHECKING:
    from service.sources import Sources


def open_sources(settings: Settings, monitors: Iterable[Monitor] | None = None) -> "Sources":
    """Ready to fetch the inputs of `monitors` in batches. By default, those are all of them."""
    from service.sources import Sources

    sources = Sources(settings.folder, settings)
    sources.expect(addresses_of(settings.monitors if monitors is None else monitors))
    return sources


def addresses_of(monitors: Iterable[Monitor]) -> list[str]:
    return [address for monitor in monitors for address in monitor.inputs.values()]
