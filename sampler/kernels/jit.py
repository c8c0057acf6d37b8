"""How kernels are compiled and cached.

numba's own cache fails at import in a read-only install, misses an edit to a function that a
kernel calls, and raises on a damaged file. Ours is keyed by the content of all the sources that a
kernel can reach, and any trouble with it only costs a compilation.
"""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, registry

from sampler.kernels.cache import cache_folder
from sampler.kernels.pipeline import Helpers, ShortLoops

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and threads share no reference counts.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def _cached(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    with contextlib.suppress(OSError, RuntimeError):  # No folder is writable.
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and cannot allocate."""
    return _cached(function, pipeline_class=ShortLoops)


def long_loop_kernel(function: Function) -> Function:
    """A `kernel` whose inner loop is long enough for the compiler to vectorise."""
    return _cached(function)


def helper(function: Function, inline: bool = False) -> Function:
    """Compile a function that only kernels call."""
    options = _OPTIONS | {"nopython": True, "no_cpython_wrapper": True, "forceinline": inline}
    return cast(Function, _Helper(function, targetoptions=options, pipeline_class=Helpers))


def inlined(function: Function) -> Function:
    """A `helper` that is too small, or has too many arguments, to be worth a call."""
    return helper(function, inline=True)


class _Helper(registry.CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """numba would compile the function once more for each constant that it is given."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)

    def add_overload(self, compiled: Any) -> None:
        """Kernels can find it, and Python has no machine code to call."""
        self.overloads[tuple(compiled.signature.args)] = compiled


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, source: str) -> None:
        self._py_file = source

    @classmethod
    def from_function(cls, _function: object, source: str) -> "_Locator":
        return cls(source)

    def get_cache_path(self) -> str:
        return str(cache_folder(Path(self._py_file).parent))

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return "0"


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Files

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)
