"""The long-running service: schedules, updates, metrics and notifications."""

from importlib import import_module
from typing import TYPE_CHECKING

from service.daemon.logs import configure_logging
from service.daemon.once import run_once
from service.delivery.destinations import vet_destinations

if TYPE_CHECKING:
    from service.daemon.lifecycle import run_daemon

__all__ = ["configure_logging", "run_daemon", "run_once", "vet_destinations"]


def __getattr__(name: str) -> object:
    """Load the daemon on first use: a single run has no use for its web server."""
    if name in __all__:
        return getattr(import_module("service.daemon.lifecycle"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
