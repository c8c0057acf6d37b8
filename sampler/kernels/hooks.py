"""Everything that reaches into numba's private classes and options. `jit` can do without it.

The hooks change how fast kernels compile and run, and nothing that they compute:

- Our loops are short: over a few coefficients, or a few regimes. LLVM would vectorise and unroll
  each for a length that never comes, and numba would test every index for a negative value. Both
  are left out, so in a kernel an index that is not a literal must not be negative.
- numba's runtime is left out. So a kernel cannot allocate, and threads share no reference counts.
- A helper is optimised only within the kernels that call it, and not once more on its own.
- Machine code is kept in the folder that `cache` names, and trouble with it costs a compilation.
- Loading it does not first import all that numba could compile, which is a fifth of a short run.

Another release of numba may have moved any of this. Then importing this module fails, or `check`.
"""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import (
    analysis,
    caching,
    codegen,
    compiler,
    compiler_machinery,
    lowering,
    registry,
    runtime,
    typed_passes,
)
from numba.core import ir as numba_ir

from sampler.kernels.cache import cache_folder
from sampler.series import Floats

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_HINTS = (("llvm.loop.unroll.runtime.disable",), ("llvm.loop.isvectorized", ir.IntType(32)(1)))


def _unsigned(signature: Any) -> Any:
    """The signature of an array's getitem or setitem, with an index that cannot wrap around."""
    array, index, *value = signature.args
    if not isinstance(array, types.Array):
        return signature
    if isinstance(index, types.Integer):
        index = types.uintp
    elif isinstance(index, types.BaseTuple) and all(isinstance(i, types.Integer) for i in index):
        index = types.UniTuple(types.uintp, len(index))
    return signature.replace(args=(array, index, *value))


class _Lower(lowering.Lower):  # type: ignore[misc]
    def lower_getitem(self, result: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if expr.op == "getitem":
            signature = _unsigned(signature)
        return super().lower_getitem(result, expr, value, index, signature)

    def lower_inst(self, instruction: Any) -> None:
        if isinstance(instruction, numba_ir.SetItem):
            kinds = instruction.target, instruction.index, instruction.value
            self.lower_setitem(*kinds, _unsigned(self.fndesc.calltypes[instruction]))
        else:
            super().lower_inst(instruction)

    def post_lower(self) -> None:
        """Hint at every jump to a loop's head. LLVM reads the hints on those that close a loop."""
        super().post_lower()
        hints = [self.module.add_metadata(hint) for hint in _HINTS]
        for head in analysis.compute_cfg_from_blocks(self.blocks).loops():
            loop = ir.values.MDValue(self.module, [], name=str(len(self.module.metadata)))
            loop.operands = (loop, *hints)
            for block in self.function.blocks:
                if block.terminator and self.blkmap[head] in block.terminator.operands:
                    block.terminator.set_metadata("llvm.loop", loop)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.BaseNativeLowering):  # type: ignore[misc]
    _name = "short_loop_lowering"
    lowering_class = _Lower


class _LinkedLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A helper is optimised and made into machine code only within the kernels that call it."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _HelperLowering(_Lowering):
    _name = "helper_lowering"

    def run_pass(self, state: Any) -> bool:
        state.library = _LinkedLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        state.flags.no_compile = True
        super().run_pass(state)
        # Callers look a function up by its entry point, for which any unique object serves.
        state.cr = state.cr._replace(cfunc=object())
        state.targetctx.insert_user_function(state.cr.cfunc, state.cr.fndesc, [state.library])
        return True


class _ShortLoops(compiler.CompilerBase):  # type: ignore[misc]
    lowering = _Lowering

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (self.lowering if stage is typed_passes.NativeLowering else stage, description)
            for stage, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class _Helpers(_ShortLoops):
    """For functions that Python never calls."""

    lowering = _HelperLowering


class _Helper(registry.CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """numba would compile the function once more for each constant that it is given."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)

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
            runtime.rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


def kernel(function: Callable[..., Any], short_loops: bool) -> Any:
    pipeline = {"pipeline_class": _ShortLoops} if short_loops else {}
    dispatcher = numba.njit(**_OPTIONS, **pipeline)(function)
    with contextlib.suppress(OSError, RuntimeError):  # No folder is writable.
        dispatcher._cache = _Cache(function)
    return dispatcher


def helper(function: Callable[..., Any], inline: bool) -> Any:
    options = _OPTIONS | {"nopython": True, "no_cpython_wrapper": True, "forceinline": inline}
    return _Helper(function, targetoptions=options, pipeline_class=_Helpers)


def _add_previous(table: Floats, column: int) -> None:
    table[0, column] += table[0, column - 1]


_trial_helper = helper(_add_previous, inline=False)


def _running_sums(table: Floats) -> None:
    for column in range(1, table.shape[1]):
        _trial_helper(table, column)


def check() -> None:
    """Raise unless a small kernel that needs every hook is right, and is kept where it belongs."""
    trial, table = kernel(_running_sums, short_loops=True), np.ones((1, 3))
    trial(table)
    if table.tolist() != [[1, 2, 3]]:
        raise ArithmeticError(f"a trial kernel gave {table}")
    with contextlib.suppress(OSError):  # No folder is writable.
        if trial.stats.cache_path != str(cache_folder(Path(__file__).parent)):
            raise LookupError("a trial kernel was not cached")
