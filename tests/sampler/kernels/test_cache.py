"""Trouble with the cache of compiled code costs a compilation, and nothing more."""

import os
import subprocess
import sys

from tests.support.needs import ROOT

SCRIPT = """
import numpy as np
from sampler.kernels.weights import systematic
picks = np.empty(2, np.int64)
systematic(np.array([0.5, 0.5]), 0.5, picks)
print(picks.tolist(), len(systematic.stats.cache_hits))
"""


def run(**folders):
    environment = os.environ | {name: str(folder) for name, folder in folders.items()}
    command = [sys.executable, "-c", SCRIPT]
    return subprocess.check_output(command, env=environment, cwd=ROOT, text=True).strip()


def test_a_damaged_cache_is_rebuilt(tmp_path):
    assert run(NUMBA_CACHE_DIR=tmp_path) == "[0, 1] 0"
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(b"")
    assert run(NUMBA_CACHE_DIR=tmp_path) == "[0, 1] 0"
    assert run(NUMBA_CACHE_DIR=tmp_path) == "[0, 1] 1"


def test_without_a_usable_home_it_falls_back_to_the_temporary_folder(tmp_path):
    blocked = tmp_path / "a file"
    blocked.touch()
    homes = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), blocked)
    assert run(**homes, TMPDIR=tmp_path) == "[0, 1] 0"
    assert list(tmp_path.rglob("*.nbc"))
