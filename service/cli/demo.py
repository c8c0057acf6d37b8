"""`regimon demo`: the real daemon on bundled data."""

from pathlib import Path
from typing import Annotated

from typer import Option

FOLDER = Path("regimon-demo")


def demo(
    once: Annotated[
        bool, Option("--once", help="Process everything, print the status and exit.")
    ] = False,
    config: Annotated[
        Path | None,
        Option("--config", metavar="PATH", help="Listen where this settings file says."),
    ] = None,
) -> None:
    """Watch US inflation, with no key or network.

    Runs the real daemon on bundled data in ./regimon-demo/. The last two years arrive as live
    releases, seconds apart.
    """
    from service.cli.output import note, say
    from service.cli.run import update_once
    from service.cli.status import print_status
    from service.daemon import configure_logging, run_daemon
    from service.demo import CREDIT, live_releases, prepare
    from service.settings import load_settings

    settings = prepare(FOLDER.absolute(), live=not once)
    if config:
        settings = settings.model_copy(update={"listen": load_settings(config).listen})
    note(CREDIT)
    if once:
        update_once(settings)
        print_status(settings)
        return

    def announce(address: str) -> None:
        say(f"Regimon's demo is at {address}")
        say("Once history has loaded, a month arrives every few seconds. Ctrl-C stops it.")

    configure_logging(settings.log_format)
    with live_releases(settings):
        run_daemon(settings, on_ready=announce)
