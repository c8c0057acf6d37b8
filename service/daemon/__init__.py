"""The long-running service: schedules, updates, metrics and notifications."""

from service.daemon.destinations import vet_destinations
from service.daemon.lifecycle import run_daemon
from service.daemon.logs import configure_logging
from service.daemon.once import run_once

__all__ = ["configure_logging", "run_daemon", "run_once", "vet_destinations"]
