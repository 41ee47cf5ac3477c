"""Pack a block of designs without losing a bit. docs/schema.md specifies the format.

Crossover, bounds and lists repeat values exactly, so a repeat is stored as the distance back to the
last one. A variable's other values are alike in their leading bytes, so bytes are grouped by place.
"""

import struct
import zlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.core.record import Designs

ENCODING = "repeats-zlib"
MOST_VALUES = 500_000
"""In a packed block. It bounds what a damaged one can make a reader allocate."""
HEADER = struct.Struct("<II")
"""The numbers of designs and of variables, at the start of a packed block's `points`."""

_FARTHEST = 2**16 - 1
_NARROW = 2**12
"""A variable that mostly stays among so many neighbouring floats costs more as repeats."""
# With the median in the middle of each byte's range, a small offset changes no byte above its own.
_MIDDLE = np.uint64(0x8080808080808080)
_PLACE_BITS = MOST_VALUES.bit_length()
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)
# zlib then starts a new Huffman code every 4,096 bytes, and so follows each variable's own bytes.
_MEMORY_LEVEL = 6


class Block(NamedTuple):
    """As a row of `tracker_designs` has it."""

    points: bytes
    variables: bytes
    encoding: str | None = None

    @property
    def size(self) -> int:
        return len(self.points) + len(self.variables)


class Damaged(ValueError):
    """Bytes that no release wrote."""


def plain(designs: Designs) -> Block:
    return Block(designs.points.astype("<i4").tobytes(), designs.values.astype("<f8").tobytes())


def pack(designs: Designs) -> Block:
    """A block that would not get smaller, or has too many values, stays plain."""
    count, width = designs.values.shape
    if not 0 < count * width <= MOST_VALUES:
        return plain(designs)
    steps = np.diff(designs.points.astype("<i4"), prepend=np.int32(0)).astype("<i4")
    bits = np.ascontiguousarray(designs.values.T, dtype="<f8").view("<u8")
    sample = np.sort(bits[:, :: 1 + count // 256])
    low, median, high = (sample[:, sample.shape[1] * k // 4] for k in (1, 2, 3))
    bases = (median - _MIDDLE).astype("<u8")
    wide = (high == low) | (high - low >= _NARROW)
    distances = np.zeros(bits.shape, "<u2")
    distances[wide] = _distances(bits[wide])
    is_new = distances == 0
    offsets = (bits - bases[:, None])[is_new].astype("<u8", copy=False)
    variables = _deflate(bases, np.packbits(is_new), distances[~is_new], offsets)
    block = Block(HEADER.pack(count, width) + _deflate(steps), variables, ENCODING)
    return block if block.size < count * (4 + 8 * width) else plain(designs)


def unpack(block: Block) -> Designs:
    """Of a plain block, or one in `ENCODING`."""
    points = unpack_points(block.points, block.encoding)
    _require_binary(block.variables)
    if block.encoding is None:
        shape = plain_shape(len(block.points), len(block.variables))
        return Designs(points, np.frombuffer(block.variables, "<f8").reshape(shape))
    bits = _bits(block.variables, *packed_shape(block.points))
    return Designs(points, np.ascontiguousarray(bits.T).view("<f8"))


def unpack_points(points: bytes, encoding: str | None) -> NDArray[np.int32]:
    _require_binary(points)
    if encoding is None:
        return np.frombuffer(points, "<i4", plain_shape(len(points), 0)[0])
    count, _ = packed_shape(points)
    steps = _numbers(_inflate(points[HEADER.size :], 4 * count), "<i4", count)
    return steps.cumsum(dtype=np.int32)


def plain_shape(point_bytes: int, value_bytes: int) -> tuple[int, int]:
    if not point_bytes or point_bytes % 4 or value_bytes % (2 * point_bytes):
        raise Damaged("its sizes do not agree")
    return point_bytes // 4, value_bytes // (2 * point_bytes)


def packed_shape(points: bytes) -> tuple[int, int]:
    _require_binary(points)
    count, width = HEADER.unpack_from(points) if len(points) >= HEADER.size else (0, 0)
    if not 0 < count * width <= MOST_VALUES:
        raise Damaged("its header is impossible")
    return count, width


def _require_binary(cell: object) -> None:
    if not isinstance(cell, bytes):  # SQLite lets any column hold anything.
        raise Damaged("it is not binary")


def _distances(bits: NDArray[np.uint64]) -> NDArray[np.uint16]:
    """How far back in its row each value last stood; zero if nowhere near.

    Sorting a hash with the place in its low bits is several times as fast as a stable `argsort`.
    Values that share a hash by chance only hide a repeat.
    """
    places = np.uint64(2**_PLACE_BITS - 1)
    keys = bits * _SCRAMBLE
    keys &= ~places
    keys |= np.arange(bits.size, dtype=np.uint64).reshape(bits.shape)
    keys.sort()
    is_near = np.diff(keys) <= _FARTHEST
    keys &= places
    earlier, later = keys.view(np.int64)[:, :-1][is_near], keys.view(np.int64)[:, 1:][is_near]
    flat, distances = bits.ravel(), np.zeros(bits.size, np.uint16)
    distances[later] = (later - earlier) * (flat[later] == flat[earlier])
    return distances.reshape(bits.shape)


def _bits(packed: bytes, count: int, width: int) -> NDArray[np.uint64]:
    total = count * width
    flags_end = 8 * width + (total + 7) // 8
    data = _inflate(packed, flags_end + 8 * total)
    bases = _numbers(data[: 8 * width], "<u8", width)
    flags = _numbers(data[8 * width : flags_end], "u1", (total + 7) // 8)
    is_new = np.unpackbits(flags, count=total).view(bool)
    repeats = np.flatnonzero(~is_new)
    distances_end = flags_end + 2 * len(repeats)
    distances = _numbers(data[flags_end:distances_end], "<u2", len(repeats))
    bits = np.zeros((width, count), "<u8")
    flat = bits.ravel()
    flat[is_new] = _numbers(data[distances_end:], "<u8", total - len(repeats))
    bits += bases[:, None]
    if not ((distances > 0) & (distances <= repeats)).all():
        raise Damaged("a value repeats none before it")
    sources, pending = np.arange(total), repeats
    sources[repeats] -= distances
    while len(pending):  # Each pass halves every chain of repeats.
        sources[pending] = found = sources[sources[pending]]
        pending = pending[~is_new[found]]
    flat[repeats] = flat[sources[repeats]]
    return bits


def _deflate(*arrays: NDArray[Any]) -> bytes:
    # Only runs of one byte are worth looking for, which is also far quicker.
    stream = zlib.compressobj(1, memLevel=_MEMORY_LEVEL, strategy=zlib.Z_RLE)
    shuffled = (array.view(np.uint8).reshape(-1, array.itemsize).T.tobytes() for array in arrays)
    return b"".join([*map(stream.compress, shuffled), stream.flush()])


def _inflate(data: bytes, most: int) -> memoryview:
    stream = zlib.decompressobj()
    try:
        inflated = stream.decompress(data, most + 1)
    except zlib.error:
        raise Damaged("it fails zlib's checks") from None
    if not stream.eof or stream.unused_data:
        raise Damaged("it is cut short or too long")
    return memoryview(inflated)


def _numbers(shuffled: memoryview, kind: str, count: int) -> NDArray[Any]:
    numbers = np.empty(count, kind)
    if len(shuffled) != numbers.nbytes:
        raise Damaged("its sizes do not agree")
    planes = np.frombuffer(shuffled, np.uint8).reshape(numbers.itemsize, count)
    for place, plane in enumerate(planes):
        numbers.view(np.uint8)[place :: numbers.itemsize] = plane
    return numbers
