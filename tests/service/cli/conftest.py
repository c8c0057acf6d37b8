import io
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from service.cli import main
from tests.support.fred_server import monthly


@dataclass
class Result:
    code: int
    out: str
    err: str


@pytest.fixture
def regimon(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def regimon(*arguments):
        out, err = io.StringIO(), io.StringIO()
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            patch.setattr(sys, "argv", ["regimon", *map(str, arguments)])
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            main()
        return Result(stop.value.code or 0, out.getvalue(), err.getvalue())

    return regimon


@pytest.fixture
def write_columns(tmp_path):
    """Writes monthly columns from January 2000 on."""

    def write_columns(name, columns):
        rows = monthly(list(zip(*columns.values(), strict=True)))
        lines = [("date", *columns), *((day, *row) for day, row in rows.items())]
        (tmp_path / name).write_text("".join(",".join(map(str, line)) + "\n" for line in lines))

    return write_columns


@pytest.fixture
def stepped(write_columns):
    """step.csv, whose level goes from 2 to 12 in 2005-01, and which lacks 2003-05."""
    values = np.random.default_rng(0).normal(np.repeat([2, 12], [60, 30])).round(3).tolist()
    values[40] = ""
    write_columns("step.csv", {"value": values})
