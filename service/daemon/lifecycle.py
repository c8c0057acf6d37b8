"""The daemon from start to stop.

The main thread only hears signals and keeps the queues moving. All that may wait on the database
happens in other threads, so a stop is prompt even when the database has frozen.
"""

import ipaddress
import logging
import socket
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from fastapi import FastAPI

import storage
from service.compute import Compute
from service.daemon import shutdown
from service.daemon.scrape import Scrape
from service.daemon.server import WebServer, open_port
from service.daemon.supervisor import Supervisor
from service.delivery.destinations import vet_destinations
from service.settings import Settings, load_settings
from service.web import create_app

log = logging.getLogger(__name__)

CHECK_SECONDS = 0.5


def run_daemon(settings: Settings, *, on_ready: Callable[[str], None] | None = None) -> None:
    """Run until SIGTERM or SIGINT, from the main thread. `on_ready` is given the address."""
    with shutdown.caught_signals() as caught:
        daemon = _Daemon(vet_destinations(settings))
        try:
            daemon.start()
            if on_ready:
                on_ready(daemon.server.url)
            while daemon.is_alive():
                number = shutdown.tick(caught, daemon.queues)
                if number in shutdown.STOPS:
                    log.info("Stopping", extra={"action": "stopping"})
                    break
                if number in shutdown.RELOADS:
                    daemon.reload_wanted.set()
        except Exception as error:
            daemon.fatal = error
        daemon.stop()
    if daemon.fatal:
        raise daemon.fatal
    log.info("Stopped", extra={"action": "stopped"})


class _Daemon:
    def __init__(self, settings: Settings) -> None:
        self._engine = storage.connect(settings.database)
        writer = storage.Writer(self._engine)
        self._resources = ExitStack()
        self._resources.callback(self._engine.dispose)
        if writer.allows_standby:
            self._resources.callback(writer.close)
        else:
            self._resources.enter_context(writer)
        listener = open_port(settings.host, settings.port)
        self._on_loopback = ipaddress.ip_address(listener.getsockname()[0]).is_loopback
        compute = self._resources.enter_context(Compute(settings.cluster, settings.threads))
        self._supervisor = Supervisor(writer, compute, settings)
        self._scrape = Scrape(self._engine, self._supervisor)
        self.server = WebServer(self._new_app(), listener)
        self.queues = [*self._supervisor.updater.queues.values(), self._supervisor.notifier.queue]
        self.reload_wanted = threading.Event()
        self.fatal: Exception | None = None
        self._stopping = threading.Event()
        self._checked = threading.Event()
        self._thread = threading.Thread(target=self._supervise, name="supervisor", daemon=True)

    def start(self) -> None:
        self._thread.start()
        # So that, unless the database is slow to answer, the first request finds us ready.
        self._checked.wait(shutdown.GRACE_SECONDS)
        if self.fatal:
            raise self.fatal
        self._scrape.readings.start()
        self.server.start()
        fields = {"action": "listening", "url": self.server.url}
        log.info("Listening on %s", self.server.url, extra=fields)

    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        deadline = shutdown.grace_deadline()
        self._stopping.set()
        self._supervisor.close()
        self.server.stop()
        self._thread.join(deadline - time.monotonic())
        drained = self._scrape.readings.stop(deadline) and shutdown.drain(self.queues, deadline)
        if not drained or self._thread.is_alive():
            if self.fatal:
                log.error("%s", self.fatal, extra={"action": "fatal"})
            shutdown.abandon(getattr(self.fatal, "exit_code", 1) if self.fatal else 0)
        self._resources.close()

    def _new_app(self) -> FastAPI:
        settings, hosts = self._supervisor.settings, None
        if settings.allowed_hosts or (self._on_loopback and not settings.token):
            hosts = [*settings.allowed_hosts, settings.host, socket.gethostname()]
        readiness = self._supervisor.readiness
        return create_app(self._engine, settings.token, self._scrape, readiness, hosts)

    def _supervise(self) -> None:
        try:
            while not self._stopping.is_set():
                if self.reload_wanted.is_set():
                    self.reload_wanted.clear()
                    self._reload()
                self._supervisor.check()
                self._checked.set()
                self._stopping.wait(CHECK_SECONDS)
        except Exception as error:
            self.fatal = error
            self._checked.set()

    def _reload(self) -> None:
        before = self._supervisor.settings
        self._supervisor.reload(partial(load_settings, before.path, lenient=True))
        after = self._supervisor.settings
        if (after.token, after.allowed_hosts) != (before.token, before.allowed_hosts):
            self.server.app = self._new_app()
