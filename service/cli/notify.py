"""`regimon notify`: the destinations of notifications, and what has not reached them."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from service.cli import options
from service.errors import InputError, RegimonError

if TYPE_CHECKING:
    from service.settings import Settings

_PARALLEL_TESTS = 16


def notify(
    destination: Annotated[
        str | None,
        Argument(metavar="[DESTINATION]", help="Only this one, such as 'notify[2]'."),
    ] = None,
    test: Annotated[bool, Option("--test", help="Send a test message to each.")] = False,
    retry: Annotated[bool, Option("--retry", help="Queue again what was given up.")] = False,
    dismiss: Annotated[
        bool, Option("--dismiss", help="Drop what was given up. The events stay.")
    ] = False,
    config: options.Config = None,
) -> None:
    """Show the notifications that have not arrived, and why; or test the destinations."""
    from service.settings import load_settings

    if test + retry + dismiss > 1:
        raise InputError("Choose one of --test, --retry and --dismiss.")
    settings = load_settings(config, lenient=True)
    if test:
        _test(settings, destination)
    else:
        _tend(settings, destination, retry, dismiss)


def _test(settings: "Settings", only: str | None) -> None:
    from concurrent.futures import ThreadPoolExecutor

    from service.cli.output import note, say
    from service.delivery.destinations import all_destinations, vet_destinations
    from service.delivery.messages import TEST
    from service.delivery.sending import send
    from service.reporting.wording import counted
    from service.settings import with_members

    settings = with_members(vet_destinations(settings))
    for problem in settings.broken.values():
        note(f"Error: {problem}")
    chosen = all_destinations(settings)
    if not chosen:
        raise InputError(f'{settings.path} has no destinations. Add notify = ["ntfy://my-topic"].')
    _require_known(only, [each.name for each in chosen])
    chosen = [each for each in chosen if only in (None, each.name)]
    failures = 0
    with ThreadPoolExecutor(_PARALLEL_TESTS) as pool:
        receipts = pool.map(lambda each: send(each.url, TEST), chosen)
        for each, receipt in zip(chosen, receipts, strict=True):
            failures += receipt.reason is not None
            say(
                f"{each.name}: failed: {receipt.reason}." if receipt.reason else f"{each.name}: ok."
            )
    if failures:
        raise RegimonError(f"{failures} of {counted(len(chosen), 'destination')} failed.")
    if settings.broken:
        raise SystemExit(InputError.exit_code)


def _tend(settings: "Settings", only: str | None, retry: bool, dismiss: bool) -> None:
    import storage
    from service.cli.output import say
    from service.reporting.backlogs import describe_backlogs
    from service.reporting.wording import counted
    from storage import destinations, outbox
    from storage.database import transaction

    with storage.opened(settings.database) as engine:
        storage.require_schema(engine)
        with (transaction if retry or dismiss else storage.reading)(engine) as connection:
            _require_known(only, sorted(set(destinations.names(connection).values())))
            queued = outbox.retry(connection, datetime.now(UTC), only) if retry else 0
            dropped = outbox.dismiss(connection, only) if dismiss else 0
            left = [b for b in outbox.backlogs(connection) if only in (None, b.destination)]
    if retry:
        say(f"Queued {counted(queued, 'notification')} for `regimon run` to send.")
    if dismiss:
        say(f"Dropped {counted(dropped, 'notification')}.")
    for sentence in [*describe_backlogs(left)] or ["No notification is outstanding."]:
        say(sentence)


def _require_known(name: str | None, names: list[str]) -> None:
    # The name is not repeated, since a URL may have been given in its place.
    if name is not None and name not in names:
        raise InputError(
            f"There is no such destination. Choose from: {', '.join(names) or 'none'}."
        )
