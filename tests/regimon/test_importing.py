"""`import regimon`, in a new process."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import regimon


def python(folder, code):
    environment = os.environ | {"PYTHONPATH": str(Path(regimon.__file__).parents[1])}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_importing_loads_no_library(tmp_path):
    done = python(tmp_path, "import regimon, sys; print(*sys.modules)")
    assert "regimon" in done.stdout.split()
    assert not {"numba", "numpy", "pandas", "service"} & set(done.stdout.split())


def test_every_public_name_is_there_and_no_other():
    assert [getattr(regimon, name).__name__ for name in dir(regimon)] == regimon.__all__
    with pytest.raises(AttributeError, match="analyse"):
        regimon.analyse  # noqa: B018


@pytest.mark.parametrize("first", ["", "import {}; "])
@pytest.mark.parametrize("file", ["service.py", "sampler.py", "storage/__init__.py"])
def test_a_users_module_that_hides_ours_is_named(tmp_path, file, first):
    name = Path(file).parts[0]
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).touch()
    done = python(tmp_path, first.format(Path(name).stem) + "import regimon")
    assert f"ImportError: {tmp_path / name} hides Regimon's own package" in done.stderr


def test_a_folder_of_data_hides_nothing(tmp_path):
    (tmp_path / "storage").mkdir()
    assert python(tmp_path, "import regimon; print(regimon.InputError.exit_code)").stdout == "2\n"
