"""`regimon backtest`: what a monitor would have said, and when."""

from contextlib import ExitStack, closing
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli import options
from service.errors import InputError

if TYPE_CHECKING:
    from service.settings import Monitor
    from service.studies.backtest import Backtest


def backtest(
    name: Annotated[str, typer.Option("--monitor", metavar="NAME", help="A configured monitor.")],
    vintages: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="A vintage file, in place of the monitor's source. With several inputs, write "
            "INPUT=FILE. Repeatable.",
        ),
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="PERIOD", help="Skip the releases before this.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="PERIOD", help="Skip the releases after this.")
    ] = None,
    keep: Annotated[
        Path | None,
        typer.Option(metavar="FILE.db", help="Keep the results as a new SQLite database."),
    ] = None,
    output_format: options.Format = "table",
    config: options.Config = None,
) -> None:
    """Replay a series' vintages in release order: what would have been said, and when.

    A fred: source is replayed from ALFRED, and an sdmx: source from its provider's history, where
    it has one, as the ECB does. A vintage file has the columns date, realtime_start, value and
    optionally realtime_end, or a column for each vintage. The monitor's own database is never
    opened.
    """
    from tempfile import TemporaryDirectory

    import storage
    from service.cli.progress import announce_compiling, progress
    from service.compute import Compute
    from service.settings import find_monitor, load_settings, open_sources
    from service.studies.backtest import read_vintages, replay_vintages
    from service.timing.periods import parse_label
    from service.update import Context, silence_updates
    from storage.backup import back_up

    settings = load_settings(config, lenient=True)
    monitor = find_monitor(settings, name)
    files = _vintage_files(monitor, vintages or [])
    first = parse_label(since)[0] if since else date.min
    last = parse_label(until)[1] if until else date.max
    if keep and (keep.exists() or not keep.parent.is_dir()):
        raise InputError(f"--keep needs a new file in an existing folder, which {keep} is not")
    silence_updates()
    with ExitStack() as stack:
        sources = stack.enter_context(closing(open_sources(settings, [monitor])))
        days = read_vintages(sources, monitor, files, first, last)
        scratch = stack.enter_context(TemporaryDirectory(prefix="regimon-backtest-"))
        engine = stack.enter_context(storage.opened(f"sqlite:///{scratch}/backtest.db"))
        writer = stack.enter_context(storage.Writer(engine))
        compute = stack.enter_context(Compute(settings.cluster, settings.threads))
        if not settings.cluster:
            announce_compiling(monitor.model.resolved_kind)
        with progress("Replaying vintages") as report:
            result = replay_vintages(Context(writer, sources, compute), monitor, days, report)
        if keep:
            back_up(engine, keep)
    _print(result, output_format)


def _vintage_files(monitor: "Monitor", arguments: list[str]) -> dict[str, str]:
    """Addresses by input. A path on the command line starts at the working folder."""
    files = {}
    for argument in arguments:
        name, _, path = argument.partition("=")
        if name not in monitor.inputs or not path:
            name, *others = monitor.inputs
            if others:
                raise InputError(
                    f"{monitor.name} has the inputs {', '.join(monitor.inputs)}: "
                    f"say whose file this is, as in --vintages {name}={argument}"
                )
            path = argument
        files[name] = f"file:{Path(path.removeprefix('file:')).expanduser().absolute()}"
    return files


def _print(result: "Backtest", output_format: str) -> None:
    from service.cli import output

    raised: dict[date, list[str]] = {}
    for event in result.events:
        if event["alert"]:
            what = filter(None, (event["kind"], event["condition"], event["period"]))
            raised.setdefault(event["released"], []).append(" ".join(what))
    rows = [row | {"alerts": "; ".join(raised.get(row["released"], ()))} for row in result.releases]
    if output_format == "json":
        output.print_json(vars(result))
    elif output_format == "csv":
        output.print_csv(rows)
    else:
        _print_tables(result, rows)


def _print_tables(result: "Backtest", rows: list[dict[str, Any]]) -> None:
    from service.cli.output import print_table, say
    from service.reporting.outcomes import describe_record, with_outcome
    from service.reporting.wording import counted, measure, number, percent, settled_level

    asked = list(dict.fromkeys(name for row in rows for name in row.get("conditions", ())))

    def cells(row: dict[str, Any]) -> list[str]:
        if "message" in row:
            return [*[""] * (5 + len(asked)), f"{row['cause']}: {row['message']}"]
        spread, level = row["volatility"], settled_level(row["level"], row["persistence"])
        regime = (str(row["regime"]), measure(level, spread), number(spread))
        chances = (percent(row["conditions"][name]) for name in asked)
        return [row["period"], measure(row["value"], spread), *regime, *chances, row["alerts"]]

    print_table(
        ("Released", "Period", "Value", "Regime", "Level", "Volatility", *asked, "Alerts"),
        ([str(row["released"]), *cells(row)] for row in rows),
        left=(0, 1, 6 + len(asked)),
    )
    alerts = [event for event in result.events if event["alert"]]
    say()
    say(
        f"{result.monitor}: {counted(len(rows), 'release')} raised {counted(len(alerts), 'alert')}."
    )
    for event in alerts:
        said = (
            f"{event['summary']} (Retracted later.)" if event["retracted"] else with_outcome(event)
        )
        say(f"{event['released']}  {said}", indent=2)
    if record := describe_record(result.track_record):
        say(" ".join(["Track record.", *record]))
    if any(row.get("seasonal") for row in rows):
        say("Levels and shifts are seasonally adjusted. Values are not.")
    if past := len(result.events) - len(alerts):
        say(f"--format json also lists the {counted(past, 'event')} found in earlier history.")
