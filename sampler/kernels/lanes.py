"""Eight numbers at a time, one for each regime.

A model has too few regimes for the compiler to vectorise a loop over them, so kernels say it
themselves. `Lanes` is an LLVM vector with `+ - * /`; a plain number stands for eight copies. It
fills one AVX-512 register, and is split on narrower processors. An array that is read this way
needs a last axis of `padded` length.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils  # noqa: TID251  (numba's guide to extensions uses it)
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

from sampler.kernels.jit import inlined

WIDTH = 8
# SplitMix64's constants.
STRIDE = 0x9E3779B97F4A7C15
SCRAMBLERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
Lanes: TypeAlias = Any

_REALS = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_ROUNDER = 1.5 * 2.0**52
_LOG_TWO = math.log(2.0)
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(9, -1, -1))
_LOG_SERIES = tuple(2 / power for power in range(13, 0, -2))


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _REALS))


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def aligned_zeros(*shape: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros that start on a cache line and share none, so that no load straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 128, dtype=np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)


def _shuffle(builder: Any, left: Any, right: Any, order: list[int]) -> Any:
    indices = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order)
    return builder.shuffle_vector(left, right, indices)


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if kind != _LANES:
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_REALS(ir.Undefined), number, ir.IntType(32)(0))
            value = _shuffle(builder, first, first, [0] * WIDTH)
        vectors.append(value)
    return vectors


def _lowering(build: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, *call: build(builder, *_operands(context, builder, *call))


def _unary(build: Callable[..., Any], result: Any = _LANES) -> Any:
    return intrinsic(lambda _, value: (result(value), _lowering(build)))


def _binary(build: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, left, right: (_LANES(left, right), _lowering(build)))


def _llvm(name: str) -> Callable[..., Any]:
    def build(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(_REALS, [_REALS] * len(vectors))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, vectors)

    return build


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _one_if_greater(builder: Any, left: Any, right: Any) -> Any:
    greater = builder.fcmp_ordered(">", left, right)
    return builder.select(greater, _REALS([1.0] * WIDTH), _REALS([0.0] * WIDTH))


def _across(combine: Callable[..., Any]) -> Any:
    def build(builder: Any, vector: Any) -> Any:
        for distance in (4, 2, 1):
            swapped = _shuffle(builder, vector, vector, [lane ^ distance for lane in range(WIDTH)])
            vector = combine(builder, vector, swapped)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return _unary(build, types.float64)


def _to_exponent(builder: Any, vector: Any) -> Any:
    shifted = builder.shl(builder.bitcast(vector, _BITS), _BITS([52] * WIDTH))
    return builder.bitcast(shifted, _REALS)


def _from_exponent(builder: Any, vector: Any) -> Any:
    shifted = builder.lshr(builder.bitcast(vector, _BITS), _BITS([52] * WIDTH))
    # As the low bits of 2^52, the field is a number without any conversion.
    offset = builder.bitcast(builder.or_(shifted, _BITS([(1023 + 52) << 52] * WIDTH)), _REALS)
    return builder.fsub(offset, _REALS([2.0**52 + 1023] * WIDTH))


def _tile(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The addresses of eight rows of a matrix."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    width = builder.extract_value(array.shape, 1)
    first = _address(context, builder, signature, values)
    first = builder.bitcast(first, ir.DoubleType().as_pointer())
    places = [builder.gep(first, [builder.mul(width, width.type(row))]) for row in range(WIDTH)]
    return [builder.bitcast(place, _REALS.as_pointer()) for place in places]


def _mix_rows(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = [builder.load(place, align=8) for place in _tile(context, builder, signature, values)]
    weights = [_shuffle(builder, values[2], values[2], [lane] * WIDTH) for lane in range(WIDTH)]
    sums = [builder.fmul(weights[lane], rows[lane]) for lane in range(4)]
    sums = [_llvm("fmuladd")(builder, weights[4 + i], rows[4 + i], sums[i]) for i in range(4)]
    return builder.fadd(builder.fadd(sums[0], sums[1]), builder.fadd(sums[2], sums[3]))


def _transpose(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    places = _tile(context, builder, signature, values)
    rows = [builder.load(place, align=8) for place in places]
    for side in (1, 2, 4):  # Swap the off-diagonal squares of each size.
        upper = [lane + (WIDTH - side) * bool(lane & side) for lane in range(WIDTH)]
        lower = [lane + side for lane in upper]
        rows = [
            _shuffle(builder, rows[row & ~side], rows[row | side], lower if row & side else upper)
            for row in range(WIDTH)
        ]
    for row, place in zip(rows, places, strict=True):
        builder.store(row, place, align=8)
    return context.get_dummy_value()


def _scrambled(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Uniforms from SplitMix64's next eight states, without its last mixing of the low bits."""
    bits = builder.insert_element(_BITS(ir.Undefined), values[0], ir.IntType(32)(0))
    bits = _shuffle(builder, bits, bits, [0] * WIDTH)
    bits = builder.add(bits, _BITS([STRIDE * (lane + 1) % 2**64 for lane in range(WIDTH)]))
    for shift, factor in zip((30, 27), SCRAMBLERS, strict=True):
        bits = builder.xor(bits, builder.lshr(bits, _BITS([shift] * WIDTH)))
        bits = builder.mul(bits, _BITS([factor] * WIDTH))
    mantissa = builder.lshr(bits, _BITS([12] * WIDTH))
    from_one = builder.bitcast(builder.or_(mantissa, _BITS([1023 << 52] * WIDTH)), _REALS)
    return builder.fsub(from_one, _REALS([1 - 2.0**-53] * WIDTH))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    index = cgutils.unpack_tuple(builder, values[1])
    pointer = cgutils.get_item_pointer(context, builder, signature.args[0], array, index)
    return builder.bitcast(pointer, _REALS.as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


def _index(array: Any) -> Any:
    return types.UniTuple(types.intp, array.ndim)


load = intrinsic(lambda _, array, index: (_LANES(array, _index(array)), _load))
"""`load(array, (row, column))` is `array[row, column : column + 8]`."""
store = intrinsic(lambda _, array, index, value: (types.none(array, _index(array), _LANES), _store))
transpose = intrinsic(lambda _, array, index: (types.none(array, _index(array)), _transpose))
"""Transpose, in place, the eight by eight tile of a matrix that starts at an index."""
mix_rows = intrinsic(
    lambda _, array, index, weights: (_LANES(array, _index(array), _LANES), _mix_rows)
)
"""The weights times such a tile."""
uniforms_after = intrinsic(lambda _, state: (_LANES(types.uint64), _scrambled))
fma = intrinsic(lambda _, x, y, z: (_LANES(x, y, z), _lowering(_llvm("fmuladd"))))
"""`fma(x, y, z)` is `x * y + z`."""
repeat = _unary(lambda _, vector: vector)
sqrt = _unary(_llvm("sqrt"))
maximum = _binary(_larger)
exceeds = _binary(_one_if_greater)
"""One where the first is greater, and zero elsewhere."""
total = _across(ir.IRBuilder.fadd)
largest = _across(_larger)
_low_bits_as_exponent = _unary(_to_exponent)
_exponent = _unary(_from_exponent)


def _define(operation: Callable[..., Any], build: Callable[..., Any]) -> None:
    type_callable(operation)(lambda _: lambda x, y: _LANES if _LANES in (x, y) else None)
    for pair in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(operation, *pair)(_lowering(build))


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)


@inlined
def exp(value: Lanes) -> Lanes:
    """To eleven digits, for values up to 700. Those under -300, and NaN, count as -300."""
    value = maximum(value, -300.0)
    rounded = fma(value, 1 / _LOG_TWO, _ROUNDER)
    rest = fma(rounded - _ROUNDER, -_LOG_TWO, value)
    series = repeat(_EXP_SERIES[0])
    for term in range(1, len(_EXP_SERIES)):
        series = fma(series, rest, _EXP_SERIES[term])
    return series * _low_bits_as_exponent(rounded + 1023.0)


@inlined
def log(value: Lanes) -> Lanes:
    """To eleven digits, for positive values."""
    power = _exponent(value * math.sqrt(2.0))
    mantissa = value * _low_bits_as_exponent((_ROUNDER + 1023.0) - power)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    series = repeat(_LOG_SERIES[0])
    for term in range(1, len(_LOG_SERIES)):
        series = fma(series, square, _LOG_SERIES[term])
    return fma(power, _LOG_TWO, series * ratio)
