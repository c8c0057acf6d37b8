"""`regimon status`: each monitor in plain words and numbers."""

from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from service.cli import options
from service.errors import InputError
from service.spelling import did_you_mean

if TYPE_CHECKING:
    from service.settings import Settings


def status(
    output: Annotated[
        Literal["table", "json"], Option("--format", help="How to print the status.")
    ] = "table",
    monitor: Annotated[
        str | None, Option("--monitor", metavar="NAME", help="Only this monitor.")
    ] = None,
    config: options.Config = None,
) -> None:
    """Show each monitor in plain words and numbers."""
    from service.settings import load_settings

    print_status(load_settings(config, lenient=True), output, monitor)


def print_status(settings: "Settings", output: str = "table", only: str | None = None) -> None:
    from service.cli.output import note, print_json
    from service.cli.standing import print_standing
    from service.reporting.groups import read_groups
    from service.reporting.status import read_status
    from service.settings import with_members
    from storage import NoSchemaError, opened, outbox, reading

    settings = with_members(settings, ask=False)
    try:
        with opened(settings.database) as engine:
            statuses = read_status(engine)
            with reading(engine) as connection:
                backlogs = outbox.backlogs(connection)
                groups = read_groups(connection) if output == "table" and not only else []
    except NoSchemaError:
        statuses, backlogs, groups = [], [], []
    names = [status["monitor"] for status in statuses]
    configured = [monitor.name for monitor in settings.monitors]
    if only is not None:
        if only not in names + configured:
            raise InputError(f"There is no monitor named {only!r}.{did_you_mean(only, names)}")
        statuses = [status for status in statuses if status["monitor"] == only]
        backlogs = [outbox.Backlog(**row) for each in statuses for row in each["notifications"]]
    if output == "json":
        print_json(statuses)
    else:
        print_standing(statuses, backlogs, groups)
    shown = {status["message"] for status in statuses}
    for problem in settings.broken.values():
        if problem not in shown:
            note(f"Warning: {problem}")
    begun = {*names, *(monitor.fleet for monitor in settings.monitors)}
    fleets = [fleet.key for fleet in settings.fleets]
    if waiting := [name for name in (*configured, *fleets) if name not in begun]:
        note(f"No results yet for {', '.join(waiting)}: start `regimon run`.")
    elif not names:
        note(f"There are no monitors yet: add a [[monitor]] to {settings.path}.")
