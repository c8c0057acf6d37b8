"""The long-running service: schedules, updates, metrics and notifications.

`lifecycle.run_daemon` is not imported here, as a single run has no use for its web server.
"""

from service.daemon.logs import configure_logging
from service.daemon.once import run_once
from service.delivery.destinations import vet_destinations

__all__ = ["configure_logging", "run_once", "vet_destinations"]
