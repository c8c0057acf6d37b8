"""Compiling through numba's public interface alone: what `jit` uses in place of `hooks`."""

import contextlib
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from sampler.kernels.cache import cache_folder

_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Callable[..., Any], short_loops: bool) -> Any:
    """numba cannot be told that loops are short."""
    dispatcher = _cached(function)
    if dispatcher is None:
        return numba.njit(**_OPTIONS)(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return dispatcher(*arguments)
        except Exception:  # A kernel raises nothing, but a damaged file or a full disk does.
            for file in Path(dispatcher.stats.cache_path).glob(f"*.{function.__name__}-*"):
                with contextlib.suppress(OSError):
                    file.unlink()
            return dispatcher(*arguments)

    return call


def helper(function: Callable[..., Any], inline: bool) -> Any:
    return register_jitable(error_model="numpy", forceinline=inline)(function)


def _cached(function: Callable[..., Any]) -> Any:
    """The function, cached in our folder, or None. Anywhere else it could outlive its helpers."""
    usual = numba.config.CACHE_DIR
    try:
        folder = cache_folder(Path(inspect.getfile(function)).parent)
        numba.config.CACHE_DIR = str(folder)
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except (OSError, RuntimeError):  # No folder is writable.
        return None
    finally:
        numba.config.CACHE_DIR = usual
    return dispatcher if Path(dispatcher.stats.cache_path).is_relative_to(folder) else None
