"""Trouble with the hooks into numba, or with the cache of compiled code, costs only time."""

import os
import subprocess
import sys
from typing import NamedTuple

import pytest

from tests.support.needs import ROOT

SCRIPT = """
import numpy as np
from sampler.kernels.student import mixture_cdf
below = np.empty(1)
mixture_cdf(np.zeros(1), np.ones(1), np.ones(1), np.ones(1), below)
print(below[0], hasattr(mixture_cdf, "overloads"))
"""
# Each spoils a name that the hooks use, and that numba itself has no more need of.
MISFITS = {
    "on import": "from numba.core import caching; del caching.CompileResultCacheImpl",
    "on trial": "from numba.core import codegen; codegen.JITCodeLibrary = object",
}
either_way = pytest.mark.parametrize("hooks", ["1", "0"], ids=["hooks", "plain"])


class Run(NamedTuple):
    hooked: bool
    cached: bool
    warnings: str


def run(hooks, before="", **folders):
    """Call a kernel that has helpers, in a new process, and check its answer."""
    variables = {"REGIMON_NUMBA_HOOKS": hooks, "NUMBA_DEBUG_CACHE": 1} | folders
    done = subprocess.run(
        [sys.executable, "-c", before + SCRIPT],
        env=os.environ | {name: str(value) for name, value in variables.items()},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    *notes, answer = done.stdout.splitlines()
    cauchy_below_one, hooked = answer.split()
    assert float(cauchy_below_one) == pytest.approx(0.75)
    cached = any("data loaded" in note and "mixture_cdf" in note for note in notes)
    return Run(hooked == "True", cached, done.stderr)


@either_way
def test_a_damaged_cache_is_rebuilt(hooks, tmp_path):
    compiled = Run(hooked=hooks == "1", cached=False, warnings="")
    assert run(hooks, NUMBA_CACHE_DIR=tmp_path) == compiled
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(b"")
    assert run(hooks, NUMBA_CACHE_DIR=tmp_path) == compiled
    assert run(hooks, NUMBA_CACHE_DIR=tmp_path) == compiled._replace(cached=True)


@either_way
def test_without_a_usable_home_it_falls_back_to_the_temporary_folder(hooks, tmp_path):
    blocked = tmp_path / "a file"
    blocked.touch()
    homes = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), blocked)
    assert not run(hooks, **homes, TMPDIR=tmp_path).warnings
    assert list(tmp_path.rglob("*mixture_cdf*.nbc"))


@pytest.mark.parametrize("misfit", MISFITS.values(), ids=MISFITS)
def test_hooks_that_do_not_fit_are_left_out_with_a_warning(misfit, tmp_path):
    outcome = run("1", misfit, NUMBA_CACHE_DIR=tmp_path)
    assert not outcome.hooked
    assert "REGIMON_NUMBA_HOOKS=0" in outcome.warnings
