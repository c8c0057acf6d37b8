"""A numba pipeline for code whose loops are short: over a few coefficients, or a few regimes.

LLVM would vectorise and unroll each of them for a length that never comes, and numba would test
every index for a negative value. Leaving both out halves the time to run and to compile. So in a
kernel, an index that is not a literal must not be negative.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import analysis, codegen, compiler, compiler_machinery, lowering, typed_passes
from numba.core import ir as numba_ir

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


class ShortLoops(compiler.CompilerBase):  # type: ignore[misc]
    lowering = _Lowering

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (self.lowering if stage is typed_passes.NativeLowering else stage, description)
            for stage, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class Helpers(ShortLoops):
    """For functions that Python never calls."""

    lowering = _HelperLowering
