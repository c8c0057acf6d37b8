"""Where the kernels' machine code is kept. This module does not load numba.

Left to itself, numba fails in a read-only install, and misses an edit to a function that a kernel
calls. So the code goes to a writable folder, named by a hash of all the source that it can reach.
"""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from sampler.settings.keys import INFINITE_KINDS, Kind

HOOKS_VARIABLE = "REGIMON_NUMBA_HOOKS"
_KERNELS = Path(__file__).parent
_MODELS = _KERNELS.with_name("models")


def wants_hooks() -> bool:
    return os.environ.get(HOOKS_VARIABLE, "").strip().lower() not in ("0", "false", "no", "off")


def is_cached(kind: Kind) -> bool:
    """False when the next use of this kind of model has to compile it."""
    package = "ihmm" if kind in INFINITE_KINDS else "mchmm" if kind == "mchmm" else "collapsed"
    module = "step" if kind == "ar" else "sweep"
    # Without the hooks, which may yet fail their trial, numba adds a folder of its own.
    depth = "**" if wants_hooks() else "*"
    try:
        return any(cache_folder(_MODELS / package).glob(f"{depth}/{module}.*.nbc"))
    except OSError:
        return False


@functools.cache
def _root() -> Path:
    homes = [os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME")]
    with contextlib.suppress(RuntimeError):
        homes.append(str(Path.home() / ".cache"))
    for home in filter(None, homes):
        with contextlib.suppress(OSError):
            root = Path(home) / "regimon"
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root
    user = os.getuid() if hasattr(os, "getuid") else 0
    root = Path(tempfile.gettempdir()) / f"regimon-cache-{user}"
    root.mkdir(mode=0o700, exist_ok=True)
    # The cache holds code, so a folder that another user prepared must not be trusted.
    if root.lstat().st_uid != user:
        raise PermissionError(root)
    return root


@functools.cache
def cache_folder(package: Path) -> Path:
    """Kernels may call their own package, `kernels` and `models.finite`: those name the folder."""
    digest = hashlib.sha256(f"{sys.version} {version('numba')}".encode())
    for folder in (_KERNELS, _MODELS / "finite", package):
        for source in sorted(folder.glob("*.py")):
            digest.update(source.read_bytes())
    return _root() / f"{package.name}-{digest.hexdigest()[:16]}"
