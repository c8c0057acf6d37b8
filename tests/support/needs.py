"""What a test needs from the machine. A lack skips the test for users, and fails it in CI."""

import importlib
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def lacking(reason):
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason, allow_module_level=True)


def tool(*names):
    """The path of the first of these programs that is installed."""
    found = next(filter(None, map(shutil.which, names)), None)
    return found or lacking(f"needs {names[0]} on the PATH")


def module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return lacking(f"needs the Python package {name}")


def data_file(name):
    """A public data file that the repository does not carry, such as `series/DGS10.csv`."""
    folder = Path(os.environ.get("REGIMON_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / name).exists():
        lacking(f"needs {name} in the folder that REGIMON_TEST_DATA names")
    return folder / name
