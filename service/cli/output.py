"""Results go to stdout and notes to stderr. Text from users' files is never read as markup."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from service.reporting.exports import Rows, json_ready, write_csv
from service.secrets import scrub

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WIDEST_PROSE = 100


def note(message: str) -> None:
    """Tell the user something that is not a result."""
    print(_printable(message), file=sys.stderr, flush=True)


def say(text: str = "", indent: int = 0) -> None:
    """Print a paragraph of the result. It is wrapped on a terminal, and one line in a pipe."""
    margin = " " * indent
    text = margin + _printable(text)
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, _WIDEST_PROSE)
        text = textwrap.fill(text, width, subsequent_indent=margin, break_on_hyphens=False)
    print(text, flush=True)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], left: Collection[int] = (0,)
) -> None:
    """Print columns of text, right-aligned but for the positions in `left`."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        table.add_column(
            Text(_printable(header)),
            justify="left" if position in left else "right",
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    # In a pipe each row stays on one line, for grep.
    Console(width=None if sys.stdout.isatty() else 10_000).print(table)


def print_json(value: Any) -> None:
    print(json.dumps(json_ready(value), allow_nan=False))


def print_csv(rows: Rows) -> None:
    write_csv(sys.stdout, rows)


def _printable(text: str) -> str:
    """Without secrets, and without the control codes that a terminal would obey."""
    return _CONTROLS.sub(" ", scrub(text))
