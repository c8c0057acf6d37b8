"""The decorators that turn Python into machine code, by numba.

Only Python calls a `kernel`, and only compiled code calls a `helper`. There are two ways to compile
them. `hooks` is the faster, and depends on numba's private classes. `plain` uses its public
interface alone, and serves when the hooks fail their trial or REGIMON_NUMBA_HOOKS is 0.
Both compile the same source, so a kernel must keep to the stricter rules, which `hooks` gives.
"""

import logging
from collections.abc import Callable
from typing import Any, Protocol, TypeVar, cast

import numba

from sampler.kernels import plain
from sampler.kernels.cache import HOOKS_VARIABLE, wants_hooks

Function = TypeVar("Function", bound=Callable[..., Any])


class _Compiler(Protocol):
    def kernel(self, function: Callable[..., Any], short_loops: bool) -> Any: ...

    def helper(self, function: Callable[..., Any], inline: bool) -> Any: ...


def _choose_compiler() -> _Compiler:
    if not wants_hooks():
        return plain
    try:
        from sampler.kernels import hooks

        hooks.check()
    except Exception as error:  # Private classes can change in any way.
        logging.getLogger(__name__).warning(
            "The sampler will run more slowly, because its hooks do not fit numba %s (%s). Install "
            "a numba that Regimon allows, or set %s=0 to do without them and this warning.",
            *(numba.__version__, type(error).__name__, HOOKS_VARIABLE),
        )
        return plain
    return hooks


_COMPILER = _choose_compiler()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and cannot allocate."""
    return cast(Function, _COMPILER.kernel(function, short_loops=True))


def long_loop_kernel(function: Function) -> Function:
    """A `kernel` whose inner loop is long enough for the compiler to vectorise."""
    return cast(Function, _COMPILER.kernel(function, short_loops=False))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, _COMPILER.helper(function, inline=False))


def inlined(function: Function) -> Function:
    """A `helper` that is too small, or has too many arguments, to be worth a call."""
    return cast(Function, _COMPILER.helper(function, inline=True))
