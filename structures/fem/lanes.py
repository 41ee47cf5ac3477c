"""A Numba value type that holds one number for each of `WIDTH` designs.

It is a plain LLVM vector, which LLVM lowers to whatever the CPU has: AVX-512, AVX2, SSE, NEON or
scalar code. Every lane goes through the same operations, so a design's result does not depend on
the lane it lands in.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from structures.support.arrays import Floats

WIDTH = 8
_CACHE_LINE = 64
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):  # type: ignore[misc]
    """Importable by name, or a kernel loaded from Numba's cache would return a stranger's type."""


_LANES = _Lanes("Lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))

_intrinsic: Callable[[Callable[..., Any]], Any] = intrinsic


def allocate(rows: int) -> Floats:
    """Zeroed rows of `WIDTH` numbers, each in a cache line of its own."""
    spare = np.zeros((rows + 1) * WIDTH)
    start = -spare.ctypes.data % _CACHE_LINE // spare.itemsize
    return spare[start : start + rows * WIDTH].reshape(rows, WIDTH)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(array.data, _VECTOR.as_pointer()), [row])


def _call(builder: Any, name: str, arguments: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, arguments)


@_intrinsic
def load(typing_context: Any, array: Any, row: Any) -> Any:
    """`array[row]`, for an array from `allocate`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(array, row), generate


@_intrinsic
def store(typing_context: Any, array: Any, row: Any, value: Any) -> Any:
    """`array[row] = value`, for an array from `allocate`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, row, _LANES), generate


@_intrinsic
def store_transposed(
    typing_context: Any, array: Any, row: Any, target: Any, first: Any, case: Any
) -> Any:
    """`target[first : first + WIDTH, case, row : row + WIDTH] = array[row : row + WIDTH].T`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        index, half = ir.IntType(32), WIDTH // 2
        start = _address(context, builder, signature, arguments)
        rows = [builder.load(builder.gep(start, [index(k)]), align=8) for k in range(WIDTH)]
        zips = [
            ir.VectorType(index, WIDTH)([begin + k // 2 + k % 2 * WIDTH for k in range(WIDTH)])
            for begin in (0, half)
        ]
        for _ in range(half.bit_length()):
            rows = [builder.shuffle_vector(*rows[k::half], z) for k in range(half) for z in zips]
        whole = context.make_array(target)(context, builder, arguments[2])
        for lane, values in enumerate(rows):
            design = builder.add(arguments[3], arguments[3].type(lane))
            place = (design, arguments[4], arguments[1])
            cell = cgutils.get_item_pointer(context, builder, target, whole, place)
            builder.store(values, builder.bitcast(cell, _VECTOR.as_pointer()), align=8)

    kinds = (array, types.intp, target, types.intp, types.intp)
    return (types.void(*kinds), generate) if target.layout == "C" else None


@_intrinsic
def splat(typing_context: Any, value: Any) -> Any:
    """The same number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        index = ir.IntType(32)
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], index(0))
        return builder.shuffle_vector(first, first, ir.VectorType(index, WIDTH)(None))

    return _LANES(types.float64), generate


@_intrinsic
def multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, fused where the CPU can."""
    return _LANES(a, b, c), lambda _, builder, __, abc: _call(builder, "fmuladd", abc)


@_intrinsic
def square_root(typing_context: Any, value: Any) -> Any:
    return _LANES(value), lambda _, builder, __, arguments: _call(builder, "sqrt", arguments)


@_intrinsic
def larger_magnitude(typing_context: Any, largest: Any, value: Any) -> Any:
    """`max(largest, abs(value))`; a NaN value is passed on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        magnitude = _call(builder, "fabs", arguments[1:])
        keep = builder.fcmp_ordered(">", arguments[0], magnitude)
        return builder.select(keep, arguments[0], magnitude)

    return _LANES(largest, value), generate


@_intrinsic
def if_at_least(typing_context: Any, a: Any, b: Any, value: Any) -> Any:
    """`value if a >= b else 0`, so zero where either is NaN."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        holds = builder.fcmp_ordered(">=", arguments[0], arguments[1])
        return builder.select(holds, arguments[2], _VECTOR(None))

    return _LANES(a, b, value), generate


def _define_operator(python_operator: Callable[[Any, Any], Any], instruction: str) -> None:
    @_intrinsic
    def apply(typing_context: Any, a: Any, b: Any) -> Any:
        return _LANES(a, b), lambda _, builder, __, ab: getattr(builder, instruction)(*ab)

    overload(python_operator)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _LANES else None)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
