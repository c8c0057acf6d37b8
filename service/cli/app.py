"""The list of commands."""

from importlib import import_module
from typing import Annotated

import typer

# Each is a module here, with a function of its own name or a Typer `app` of subcommands.
COMMANDS = (
    *("demo", "init", "check", "run", "status"),
    *("analyze", "compare", "backtest", "signal", "notify", "db"),
)


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        # Rich's help takes longer to import than all else that --help does.
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_regimon)
    for name in COMMANDS:
        module = import_module(f"{__package__}.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            context = getattr(module, "CONTEXT_SETTINGS", None)
            app.command(name, context_settings=context)(getattr(module, name))
    return app


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"regimon {version('regimon')}")
        raise typer.Exit


def _regimon(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Watch time series and say, with probabilities, when one has changed regime.

    New here? Try `regimon demo`, or `regimon analyze FILE` on a spreadsheet of your own.
    """
