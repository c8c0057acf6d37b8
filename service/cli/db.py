"""`regimon db`: housekeeping."""

from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from service.cli import options

app = typer.Typer(no_args_is_help=True, help="Upgrade, back up or prune the database.")


@app.command()
def upgrade(config: options.Config = None) -> None:
    """Create the database, or bring its schema up to date.

    `regimon run` does this by itself.
    """
    import storage
    from service.cli.output import say
    from service.settings import load_settings
    from storage.schema import REVISIONS, stored_revision

    with storage.opened(load_settings(config, lenient=True).database) as engine:
        if stored_revision(engine) == REVISIONS[-1]:
            say(f"{storage.describe(engine)} is up to date (schema {REVISIONS[-1]}).")
            return
        with storage.Writer(engine):
            say(f"{storage.describe(engine)} now has schema {REVISIONS[-1]}.")


@app.command()
def backup(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="[PATH]",
            help="A new file, or a folder for a file named by the time. Default: this folder.",
            show_default=False,
        ),
    ] = Path(),
    config: options.Config = None,
) -> None:
    """Copy the database to a file. The daemon may keep running.

    A SQLite backup is a database, ready to use. A PostgreSQL one is an archive for pg_restore.
    """
    import storage
    from service.cli.output import note, say
    from service.errors import InputError
    from service.settings import load_settings
    from storage.backup import back_up, backup_suffix

    with storage.opened(load_settings(config, lenient=True).database) as engine:
        if path.is_dir():
            path /= f"regimon-{datetime.now(UTC):%Y%m%dT%H%M%SZ}{backup_suffix(engine)}"
        if path.exists():
            raise InputError(f"{path} exists, and a backup replaces nothing: choose another name")
        if not path.parent.is_dir():
            raise InputError(f"there is no folder {path.parent}: create it first")
        if left_out := back_up(engine, path):
            listed = ", ".join(left_out[:10]) + (", ..." if len(left_out) > 10 else "")
            note(f"Left out what this role may not read: {listed}")
        say(f"Backed up {storage.describe(engine)} to {path} ({path.stat().st_size:,} bytes).")


@app.command()
def prune(
    before: Annotated[
        str | None,
        typer.Option(
            metavar="PERIOD",
            help="Also delete the versions of results that had been replaced by then.",
        ),
    ] = None,
    erase: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Also delete all of a removed monitor. Repeatable."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Count the rows, and delete nothing.")
    ] = False,
    config: options.Config = None,
) -> None:
    """Free space. Without options, no observation, result or event is deleted.

    It deletes the checkpoints of removed monitors and the notifications already delivered. If no
    daemon is running, it also shrinks the database's files.
    """
    import storage
    from service.cli.output import say
    from service.errors import InputError
    from service.reporting.wording import counted
    from service.settings import load_settings, with_members
    from service.timing.periods import parse_label
    from storage import monitors, pruning
    from storage.database import transaction

    day = parse_label(before)[0] if before else None
    settings = with_members(load_settings(config, lenient=True), ask=False)
    configured = {*settings.broken, *(monitor.name for monitor in settings.monitors)}
    with storage.opened(settings.database) as engine, closing(storage.Writer(engine)) as writer:
        storage.require_schema(engine)
        alone = not dry_run and writer.acquire()
        with transaction(engine) as connection:
            deleted = pruning.prune_leftovers(connection)
            if day:
                moment = datetime(day.year, day.month, day.day, tzinfo=UTC)
                deleted += pruning.prune_versions(connection, moment)
            for name in dict.fromkeys(erase or ()):
                if (position := monitors.find(connection, name)) is None:
                    raise InputError(f"the database has no monitor named {name!r}")
                watched = not (alone or dry_run) and storage.overviews(connection, name)[0].active
                if name in configured or watched:
                    raise InputError(
                        f"{name} is still in use: remove it from {settings.path}, and reload or "
                        "stop the daemon"
                    )
                deleted += pruning.erase_monitor(connection, position.id)
            if dry_run:
                connection.rollback()
        if alone:
            pruning.compact(engine)
    parts = [
        f"{counted(rows, 'row')} of {table}" for table, rows in sorted(deleted.items()) if rows
    ]
    say(f"{'Would delete' if dry_run else 'Deleted'} {', '.join(parts) or 'nothing'}.")
