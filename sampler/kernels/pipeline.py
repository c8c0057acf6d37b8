"""A numba pipeline for code whose loops are short: over a few coefficients, or a few regimes.

LLVM would vectorise and unroll each of them for a length that never comes, and numba would test
every index for a negative value. Leaving both out halves the time to run and to compile. So in a
kernel, an index that is not a literal must not be negative.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import analysis, compiler, compiler_machinery, lowering, typed_passes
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


class ShortLoops(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if stage is typed_passes.NativeLowering else stage, description)
            for stage, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]
