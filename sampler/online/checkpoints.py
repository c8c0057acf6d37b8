"""The checkpoint format: a checksum, one line of JSON, and the raw arrays that it lists.

Nothing is rounded, as a filter that resumes must give the very numbers of one that never stopped.
Each array starts on a multiple of eight bytes, which lets storage compress like with like.
"""

import json
import math
import zlib

import numpy as np

from sampler.errors import CheckpointError
from sampler.inference.interface import Arrays
from sampler.results import Checkpoint
from sampler.series import Series
from sampler.settings.spec import Spec
from sampler.version import ALGORITHM_VERSION

_FORMAT = 2
_CHECKSUM_BYTES = _WORD = 8


def _origin(spec: Spec, length: int, digest: str) -> dict[str, object]:
    return {
        "format": _FORMAT,
        "algorithm version": ALGORITHM_VERSION,
        "model": spec.fingerprint(),
        "history": [length, digest],
    }


def write(spec: Spec, series: Series, length: int, arrays: Arrays) -> Checkpoint:
    digest = series.digest(length)
    layout = {name: (array.dtype.str, array.shape) for name, array in arrays.items()}
    header = json.dumps({"origin": _origin(spec, length, digest), "arrays": layout})
    parts = f"{header}\n".encode(), *(array.tobytes() for array in arrays.values())
    body = b"".join(part.ljust(_aligned(len(part)), b"\0") for part in parts)
    return Checkpoint(length, digest, zlib.crc32(body).to_bytes(_CHECKSUM_BYTES) + body)


def read(spec: Spec, series: Series, checkpoint: Checkpoint) -> Arrays:
    payload, length = bytes(checkpoint.payload), checkpoint.length
    expected = zlib.crc32(memoryview(payload)[_CHECKSUM_BYTES:]).to_bytes(_CHECKSUM_BYTES)
    offset = payload.find(b"\n", _CHECKSUM_BYTES) + 1
    if payload[:_CHECKSUM_BYTES] != expected or not offset:
        raise CheckpointError("the checkpoint is damaged")
    header = json.loads(payload[_CHECKSUM_BYTES:offset])
    for name, value in _origin(spec, length, series.digest(length)).items():
        if header["origin"].get(name) != value:
            raise CheckpointError(f"the checkpoint was made with another {name}")
    arrays: Arrays = {}
    for name, (dtype, shape) in header["arrays"].items():
        offset = _aligned(offset)
        arrays[name] = np.frombuffer(payload, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes
    return arrays


def _aligned(size: int) -> int:
    return size + -size % _WORD
