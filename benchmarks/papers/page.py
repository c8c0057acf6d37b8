"""The tables and plots of docs/papers.md, and how they get onto the page."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks import trials
from service.errors import InputError


@dataclass(frozen=True)
class Table:
    """On the page it follows the comment `<!-- name -->`."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Plot:
    name: str
    figure: Figure


Exhibit = Table | Plot


class Page:
    def __init__(self, docs: Path) -> None:
        self._path = docs / "papers.md"
        if not self._path.is_file():
            raise InputError(f"--write needs the folder that holds papers.md, and {docs} does not.")

    def replace(self, exhibit: Exhibit) -> None:
        if isinstance(exhibit, Plot):
            trials.save_plot(exhibit.figure, exhibit.name, self._path.with_name("images"))
            return
        marker = f"<!-- {exhibit.name} -->\n"
        table = trials.markdown_table(exhibit.header, exhibit.rows)
        text, found = re.subn(
            rf"{re.escape(marker)}(\|.*\n)*",
            lambda _: marker + table,
            self._path.read_text("utf-8"),
        )
        if not found:
            raise InputError(f"{self._path} has no place for a table: add the line {marker}")
        self._path.write_text(text, "utf-8")


def panels(*titles: str, columns: int = 1, height: float = 1.7) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page, with a panel for each title."""
    rows = len(titles) // columns
    figure = Figure(figsize=(10, rows * height), layout="constrained")
    every = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes, title in zip(every, titles, strict=True):
        axes.set_title(title, loc="left", fontsize=10)
    return figure, every


def draw_band(axes: Axes, table: pd.DataFrame, name: str) -> None:
    """A parameter's median, within its 10% and 90% quantiles."""
    axes.fill_between(table["date"], table[f"{name}_q10"], table[f"{name}_q90"], alpha=0.25, lw=0)
    axes.plot(table["date"], table[name], lw=1)
