"""`regimon init`: a settings file to start from."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from service.cli import options
from service.errors import InputError

if TYPE_CHECKING:
    from service.settings import Settings

_EXAMPLE_DATA = "us-cpi.csv"


def init(
    source: Annotated[
        str | None,
        Argument(metavar="[SOURCE]", help="A file, a URL, or an address such as bls:CUSR0000SA0."),
    ] = None,
    column: options.Column = None,
    target: Annotated[
        str | None, Option(metavar="EXPRESSION", help="What to model, such as 'growth(x)'.")
    ] = None,
    read: options.Read = None,
    only_list: Annotated[
        bool, Option("--list", help="Only list the source's series, one a line.")
    ] = False,
    append: Annotated[
        bool, Option("--append", help="Add the monitor to the end of an existing settings file.")
    ] = False,
    config: options.Config = None,
) -> None:
    """Write a commented settings file.

    With a SOURCE, list its series and write a monitor for one. Without, write an example that
    needs no key or network.
    """
    from contextlib import closing

    from service.cli.assignments import parse_assignments
    from service.cli.drafting import Draft, address_of, draft_monitor, series_name
    from service.cli.output import say
    from service.secrets import scrub
    from service.settings import settings_path, validate
    from service.sources import ReadOptions, Sources

    path = settings_path(config)
    if source is None:
        if column or target or read or only_list or append:
            raise InputError("These options go with a SOURCE, as in: regimon init prices.csv")
        if path.exists():
            raise InputError(f"{path} already exists. Edit it, or name a new file with --config.")
        data = _copy_example_data(path.parent)
        keys = {"title": "US consumer price inflation", "source": f"file:{data}#all_items"}
        _write(path, Draft({"name": "us-inflation", **keys, "target": "growth(x)"}).as_toml())
        say(f"Wrote {path}, with an example that watches a copy of BLS's prices in {data}.")
        say("Run `regimon check` and `regimon run`.")
        say("To watch a series of your own, run `regimon init SOURCE --append`.")
        return

    choices = parse_assignments("--read", read or ())
    reading = validate(ReadOptions, choices, "--read")
    settings, address = _settings(path), address_of(source, column, path.parent)
    with closing(Sources(path.parent, settings)) as sources:
        listed = sources.addresses(address, reading)
        if not only_list:
            say(f"The source has {len(listed):,} series:")
        for each in listed:
            say(series_name(each), indent=0 if only_list else 2)
        if only_list:
            return
        taken = {monitor.name for monitor in settings.monitors} | {*settings.broken}
        draft = draft_monitor(sources, address, listed, target, choices, taken)
    if path.exists() and not append:
        print(f"\n{scrub(draft.as_toml())}")
        raise InputError(
            f"{path} already exists, and was left as it is. Add --append to put this monitor in "
            "it, or name a new file with --config."
        )
    _write(path, draft.as_toml())
    say(f"Wrote the monitor {draft.keys['name']} to {path}. {draft.summary}")
    if len(listed) > 1:
        say(
            "To add another series, run this again with --append and --column NAME, or its address."
        )
    say("Now run `regimon check` and `regimon run`.")


def _settings(path: Path) -> "Settings":
    """Those in the file, which may describe providers, or else those that it will have."""
    from importlib.resources import as_file, files

    from service.settings import load_settings, with_members

    with as_file(files("service.settings") / "template.toml") as template:
        settings = load_settings(path if path.exists() else template, lenient=True)
    return with_members(settings, ask=False)


def _copy_example_data(folder: Path) -> str:
    """The name of the copy, which takes the place of no other file."""
    from importlib.resources import files
    from itertools import count

    content = (files("service.demo") / _EXAMPLE_DATA).read_bytes()
    numbered = (f"example-{number}-{_EXAMPLE_DATA}" for number in count(1))
    name = _EXAMPLE_DATA
    while (folder / name).exists():
        name = next(numbered)
    _add(folder / name, content)
    return name


def _write(path: Path, monitor: str) -> None:
    """Add a monitor to the settings, which begin as the template."""
    import tomllib
    from importlib.resources import files

    addition = f"\n{monitor}".encode()
    if not path.exists():
        _add(path, (files("service.settings") / "template.toml").read_bytes() + addition)
        return
    try:
        tomllib.loads((path.read_bytes() + addition).decode("utf-8-sig"))
    except ValueError:
        raise InputError(
            f"Cannot add to {path}: it is not UTF-8, or lists its monitors in another form than "
            "[[monitor]]. Leave out --append, and paste the monitor that is printed."
        ) from None
    _add(path, addition)


def _add(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Try --config PATH.") from None
