"""One update of every monitor, through the daemon's own queues."""

import logging

import storage
from service.compute import Compute
from service.daemon import shutdown
from service.daemon.gathering import let_go
from service.daemon.recorder import record_statuses
from service.daemon.updater import Updater
from service.delivery.notifier import Notifier
from service.errors import RegimonError
from service.reporting.backlogs import describe_backlogs
from service.settings import Settings
from service.update import Outcome
from storage import outbox

log = logging.getLogger(__name__)


def run_once(settings: Settings) -> list[Outcome]:
    """Update each monitor, then try what the outbox has due. Call it from the main thread."""
    outcomes: list[Outcome] = []
    engine = storage.connect(settings.database)
    with (
        storage.Writer(engine) as writer,
        Compute(settings.cluster, settings.threads) as compute,
        shutdown.caught_signals() as caught,
    ):
        updater = Updater(writer, compute, settings, outcomes.append)
        notifier = Notifier(writer)
        queues = [*updater.queues.values(), notifier.queue]

        def wait_for(worker: Updater | Notifier) -> None:
            while not worker.idle:
                if shutdown.tick(caught, queues) in shutdown.STOPS:
                    updater.close()
                    notifier.close()
                    if not shutdown.drain(queues, shutdown.grace_deadline()):
                        shutdown.abandon(RegimonError.exit_code)
                    raise RegimonError("Stopped early. The next run picks up what is left.")

        updater.adopt(settings)
        notifier.adopt(settings)
        for monitor in settings.monitors:
            updater.request(monitor.name)
        wait_for(updater)
        updater.close()
        let_go(writer)
        notifier.send_due()
        wait_for(notifier)
        record_statuses(writer)
        with storage.reading(engine) as connection:
            for sentence in describe_backlogs(outbox.backlogs(connection)):
                log.warning("%s", sentence, extra={"action": "notify_outstanding"})
    engine.dispose()
    return outcomes
