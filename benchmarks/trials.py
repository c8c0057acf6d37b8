"""What the benchmarks of quality share: options, worker processes, a cache, tables and plots."""

import argparse
import hashlib
import inspect
import json
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from rich.console import Console
from rich.progress import track

from sampler.results import Advance
from sampler.series import Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import Spec
from service.cli.assignments import parse_assignments
from service.errors import InputError
from service.settings import validate

IMAGES = Path(__file__).parents[1] / "docs" / "images"
CACHE = Path(tempfile.gettempdir()) / "regimon-benchmarks"


def option_parser(description: str | None, simulated: bool = False) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="a model key; repeatable"
    )
    parser.add_argument("--workers", type=int, default=1, help="processes (default: 1)")
    if simulated:
        parser.add_argument("--runs", type=int, default=200, help="series a case (default: 200)")
        parser.add_argument("--seed", type=int, default=0, help="of the series (default: 0)")
        parser.add_argument("--plot", action="store_true", help="redraw the plot in docs/images")
    return parser


def model_keys(assignments: Sequence[str], **beneath: Any) -> ModelKeys:
    """The keys given by `--set`, over those that the benchmark needs."""
    try:
        return validate(ModelKeys, beneath | parse_assignments("--set", assignments), "--set")
    except InputError as error:
        sys.exit(str(error))


def run_filter(spec: Spec, series: Series) -> Advance:
    # Imported here so that the peers can be run without loading numba.
    from sampler.online.filtering import advance

    return advance(spec, series, keep_checkpoints=False)


def run_all(
    label: str, function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]], workers: int
) -> list[Any]:
    """`function(*job)` for each job, in order, with progress on stderr."""
    pool = ProcessPoolExecutor(workers)
    try:
        futures = [pool.submit(function, *job) for job in jobs]
        console = Console(stderr=True)
        shown = track(
            futures, label, console=console, transient=True, disable=not console.is_terminal
        )
        return [future.result() for future in shown]
    finally:
        pool.shutdown(cancel_futures=True)


def cached(function: Callable[..., Any], packages: Iterable[str], *arguments: Any) -> Any:
    """A peer's JSON result, kept until its module, its packages or its arguments change."""
    identity = json.dumps(
        [
            Path(inspect.getfile(function)).read_text(encoding="utf-8"),
            function.__name__,
            [version(package) for package in packages],
            arguments,
        ],
        default=lambda array: array.tolist(),
    )
    path = CACHE / f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}.json"
    try:
        return json.loads(path.read_text())
    except (FileNotFoundError, json.JSONDecodeError):
        text = json.dumps(function(*arguments))
        CACHE.mkdir(exist_ok=True)
        path.write_text(text)
        return json.loads(text)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (" | ".join(map(str, row)) for row in (header, ["---"] * len(header), *rows))
    return "".join(f"| {line} |\n" for line in lines)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"### {title}\n\n{markdown_table(header, rows)}", flush=True)


def print_columns(title: str, columns: dict[str, dict[str, str]]) -> None:
    """Each column maps the same row headings to its cells."""
    headings = next(iter(columns.values()))
    rows = [[heading, *(column[heading] for column in columns.values())] for heading in headings]
    print_table(title, ["", *columns], rows)


def save_plot(figure: Figure, name: str, folder: Path = IMAGES) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / f"{name}.png", dpi=80, pil_kwargs={"optimize": True})
