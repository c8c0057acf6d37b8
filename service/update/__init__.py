"""One monitor's update: source -> observations by vintage -> model inputs -> advance -> SQL.

Everything is worked out first, and then written in one transaction, so a crash at any moment
leaves either the whole update or none of it.
"""

from service.update.context import Context, Interrupted, Outcome
from service.update.fetching import NOTHING_NEW, Fetched, fetch_inputs
from service.update.steps import register, silence_updates, update_monitor

__all__ = [
    "NOTHING_NEW",
    "Context",
    "Fetched",
    "Interrupted",
    "Outcome",
    "fetch_inputs",
    "register",
    "silence_updates",
    "update_monitor",
]
