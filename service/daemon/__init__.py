"""The long-running service: schedules, updates, metrics and notifications."""

from service.daemon.lifecycle import run_daemon
from service.daemon.logs import configure_logging
from service.daemon.once import run_once
from service.delivery.destinations import vet_destinations

__all__ = ["configure_logging", "run_daemon", "run_once", "vet_destinations"]
