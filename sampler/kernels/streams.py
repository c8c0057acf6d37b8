"""Keyed random streams, and draws from them.

A stream is the generator SplitMix64, started from a hash of (seed, period, purpose, particle). No
draw depends on another particle's or an earlier period's, so threads and restarts cannot change a
result.

Normal draws are made from uniform ones, and gamma draws from both. Gamma draws divided by their sum
are a beta or a Dirichlet draw. The infinite model needs shapes as small as 1e-10, whose gamma draws
would underflow to zero. A Gamma(a) draw is a Gamma(a + 1) draw times U^(1 / a), for a uniform U, so
that second factor is kept as a log until the division.
"""

import hashlib
import math

import numpy as np
from numpy.typing import NDArray

from sampler.kernels.jit import helper, inlined
from sampler.kernels.lanes import SCRAMBLERS, STRIDE, WIDTH, Lanes, aligned_zeros, uniforms_after
from sampler.series import Floats

Stream = NDArray[np.uint64]

_STRIDE = np.uint64(STRIDE)
_SCRAMBLERS = tuple(map(np.uint64, SCRAMBLERS))
_TAIL_START = 3.6541528853610088


def _ziggurat_edges() -> Floats:
    """The right edges of 256 layers of equal area under the normal curve, widest first."""
    height = math.exp(-(_TAIL_START**2) / 2)
    area = _TAIL_START * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL_START / math.sqrt(2))
    edges = [area / height, _TAIL_START]
    while len(edges) < 256:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat_edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)


def stream_key(seed: int, period: int, purpose: str) -> int:
    digest = hashlib.blake2b(f"{seed} {period} {purpose}".encode(), digest_size=8).digest()
    return int.from_bytes(digest) >> 1


def key_to_uniform(key: int) -> float:
    return (key >> 10) / 2**53


def new_stream() -> Stream:
    """Room for one thread's stream; `open_stream` starts it."""
    return aligned_zeros(1, dtype=np.uint64)


@inlined
def _next_bits(stream: Stream) -> np.uint64:
    bits: np.uint64 = stream[0] + _STRIDE
    stream[0] = bits
    bits = (bits ^ (bits >> np.uint64(30))) * _SCRAMBLERS[0]
    bits = (bits ^ (bits >> np.uint64(27))) * _SCRAMBLERS[1]
    return bits ^ (bits >> np.uint64(31))


@inlined
def open_stream(stream: Stream, key: int, particle: int) -> None:
    stream[0] = np.uint64(key) + np.uint64(particle) * _STRIDE
    stream[0] = _next_bits(stream)


@inlined
def uniform(stream: Stream) -> float:
    """Strictly between zero and one."""
    return (float(np.int64(_next_bits(stream) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def uniforms(stream: Stream) -> Lanes:
    state = stream[0]
    stream[0] = state + _STRIDE * np.uint64(WIDTH)
    return uniforms_after(state)


@helper
def _settle_edge(stream: Stream, layer: int, value: float) -> float:
    """The draw for a point that may lie outside the curve, or zero to try again."""
    while layer == 0:
        excess = -math.log(uniform(stream)) / _TAIL_START
        if -2 * math.log(uniform(stream)) > excess * excess:
            return math.copysign(_TAIL_START + excess, value)
    height = _HEIGHTS[layer] + uniform(stream) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
    return value if height < math.exp(-0.5 * value * value) else 0.0


@inlined
def normal(stream: Stream) -> float:
    """By Marsaglia and Tsang's ziggurat."""
    while True:
        bits = _next_bits(stream)
        layer = int(np.int64(bits & np.uint64(255)))
        value: float = (np.int64(bits) >> 11) * 2.0**-52 * _EDGES[layer]
        if abs(value) < _EDGES[layer + 1]:
            return value
        value = _settle_edge(stream, layer, value)
        if value != 0:
            return value


@inlined
def large_gamma(stream: Stream, shape: float) -> float:
    """Gamma(shape, 1) for a shape of at least one, by Marsaglia and Tsang's squeeze."""
    centre = shape - 1 / 3
    spread = 1 / math.sqrt(9 * centre)
    while True:
        noise = normal(stream)
        root = 1 + spread * noise
        cube = root * root * root
        square = noise * noise
        chance = uniform(stream)
        if chance < 1 - 0.0331 * square * square and root > 0:
            return centre * cube
        if root > 0 and math.log(chance) < 0.5 * square + centre * (1 - cube + math.log(cube)):
            return centre * cube


@inlined
def _split_gamma(stream: Stream, shape: float) -> tuple[float, float]:
    """A gamma draw as factor * exp(exponent), which cannot underflow however small the shape."""
    if not shape > 0:
        return 0.0, -1e300
    small = shape < 1
    exponent = max(math.log(uniform(stream)) / shape, -1e299) if small else 0.0
    return large_gamma(stream, shape + small), exponent


@helper
def gamma(stream: Stream, shape: float) -> float:
    """Gamma(shape, 1), kept large enough to divide by."""
    factor, exponent = _split_gamma(stream, shape)
    return max(factor if exponent == 0 else factor * math.exp(exponent), 1e-100)


@helper
def beta(stream: Stream, first: float, second: float) -> tuple[float, float]:
    """A Beta(first, second) draw and its complement, each accurate when it is tiny."""
    left, left_exponent = _split_gamma(stream, first)
    right, right_exponent = _split_gamma(stream, second)
    if left_exponent > right_exponent:
        right *= math.exp(right_exponent - left_exponent)
    elif left_exponent < right_exponent:
        left *= math.exp(left_exponent - right_exponent)
    return left / (left + right), right / (left + right)


@helper
def dirichlet(stream: Stream, shapes: Floats, count: int, draw: Floats) -> None:
    """Fill `draw[:count]` from Dirichlet(`shapes[:count]`), using up `shapes`."""
    top = -1e300
    for entry in range(count):
        draw[entry], shapes[entry] = _split_gamma(stream, shapes[entry])
        top = max(top, shapes[entry])
    total = 0.0
    for entry in range(count):
        if shapes[entry] < top:
            draw[entry] *= math.exp(max(shapes[entry] - top, -600.0))
        total += draw[entry]
    for entry in range(count):
        draw[entry] /= total


@inlined
def categorical(stream: Stream, weights: Floats, count: int, total: float) -> int:
    """An index below `count`. One of zero weight is never drawn, whatever the rounding."""
    remaining = uniform(stream) * total
    chosen = 0
    for entry in range(count):
        if weights[entry] > 0:
            chosen = entry
            remaining -= weights[entry]
            if remaining < 0:
                break
    return chosen
