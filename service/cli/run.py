"""`regimon run`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from service.cli import options

if TYPE_CHECKING:
    from service.settings import Settings


def run(
    config: options.Config = None,
    once: Annotated[
        bool, Option("--once", help="Update each monitor and exit, non-zero if any failed.")
    ] = False,
) -> None:
    """Watch the monitors, and serve their metrics, API and pages.

    SIGTERM or Ctrl-C stops it, and SIGHUP reloads the settings.
    """
    from service.cli.output import say
    from service.daemon import configure_logging
    from service.settings import load_settings

    settings = load_settings(config, lenient=True)
    settings.require_monitors()
    if once:
        update_once(settings)
        return
    from service.daemon import run_daemon

    configure_logging(settings.log_format)
    run_daemon(settings, on_ready=lambda url: say(f"Regimon is at {url}"))


def update_once(settings: "Settings") -> None:
    """Update each monitor. Each failure is logged as it happens, and counted at the end."""
    from service.daemon import configure_logging, run_once, vet_destinations
    from service.errors import InputError, RegimonError
    from service.reporting.wording import counted
    from service.settings import with_members

    configure_logging(settings.log_format)
    settings = with_members(vet_destinations(settings))
    failures = [outcome for outcome in run_once(settings) if outcome.error]
    names = sorted([*settings.broken, *(outcome.monitor for outcome in failures)])
    if names:
        total = counted(len(settings.monitors) + len(settings.broken), "monitor")
        listed = ", ".join(names[:10]) + (", ..." if len(names) > 10 else "")
        errors = [*(outcome.error for outcome in failures), *settings.unlisted.values()]
        mendable = all(isinstance(error, InputError) for error in errors)
        raise (InputError if mendable else RegimonError)(
            f"{len(names)} of {total} failed: {listed}"
        )
