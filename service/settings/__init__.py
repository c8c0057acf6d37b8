"""The settings file: what it may hold, how it is found and read, and what is wrong with it."""

from service.settings.loading import load_settings, settings_path
from service.settings.members import find_monitor, with_members
from service.settings.monitor import MAX_NOISE, Monitor
from service.settings.opening import addresses_of, open_sources
from service.settings.problems import validate
from service.settings.schema import Settings

__all__ = [
    "MAX_NOISE",
    "Monitor",
    "Settings",
    "addresses_of",
    "find_monitor",
    "load_settings",
    "open_sources",
    "settings_path",
    "validate",
    "with_members",
]
