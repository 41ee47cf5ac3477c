"""Eliminate a panel of columns in unrolled code, which keeps their entries in registers.

Each entry gets the products of `ldl._factorise` in the same order, and so the same bits.
"""

from typing import Any

from llvmlite import ir
from numba import types

from structures.fem.lanes import _VECTOR, WIDTH, _call, _intrinsic
from structures.fem.schedule import LONGEST_COLUMN, WIDEST_PANEL

_INDEX = ir.IntType(64)


class _Array:
    """Emits the loads and stores of an array of indices or of lanes."""

    def __init__(self, builder: Any, data: Any) -> None:
        self._builder, self._data = builder, data

    def after(self, offset: Any) -> "_Array":
        index = _INDEX(offset) if isinstance(offset, int) else offset
        return _Array(self._builder, self._builder.gep(self._data, [index]))

    def __getitem__(self, index: Any) -> Any:
        value = self._builder.load(self.after(index)._data, align=4)
        return value if value.type == _VECTOR else self._builder.zext(value, _INDEX)

    def __setitem__(self, index: Any, value: Any) -> None:
        self._builder.store(value, self.after(index)._data, align=8)


def _emit_panel(builder: Any, width: int, column: Any, arrays: list[_Array], end: Any) -> None:
    starts, all_rows, targets, lower, diagonal, vector = arrays
    starts = starts.after(column)
    count, rows = builder.sub(starts[1], starts[0]), all_rows.after(starts[0])
    columns = [lower.after(starts[place]) for place in range(width)]
    pivots: list[Any] = []
    inverses: list[Any] = []
    knowns: list[Any] = []

    def negated(value: Any) -> Any:
        return builder.fsub(_VECTOR(None), value)

    def plus_products(total: Any, left: list[Any], right: list[Any]) -> Any:
        for pair in zip(left, right, strict=False):
            total = _call(builder, "fmuladd", [*pair, total])
        return total

    def take_pivot(pivot: Any, known: Any) -> None:
        pivots.append(pivot)
        inverses.append(builder.fdiv(_VECTOR([1.0] * WIDTH), pivot))
        knowns.append(negated(known))

    take_pivot(diagonal[column], vector[column])
    scales: list[list[Any]] = []
    done = 0
    for i in range(LONGEST_COLUMN):
        more = builder.append_basic_block()
        builder.cbranch(builder.icmp_unsigned("==", count, _INDEX(i)), end, more)
        builder.position_at_end(more)
        entries: list[Any] = []
        for place, inverse in enumerate(inverses):
            entry = columns[place][i - place]
            if place:
                entry = plus_products(entry, entries, scales[place - 1])
            entries.append(builder.fmul(entry, inverse))
            columns[place][i - place] = entries[-1]
        scales.append([negated(builder.fmul(*pair)) for pair in zip(entries, pivots, strict=True)])
        row = rows[i]
        diagonal[row] = pivot = plus_products(diagonal[row], entries, scales[i])
        vector[row] = known = plus_products(vector[row], entries, knowns)
        if len(pivots) < width:
            take_pivot(pivot, known)
        for earlier in scales[width - 1 : i]:
            target = targets[done]
            lower[target] = plus_products(lower[target], entries, earlier)
            done += 1
    builder.branch(end)


@_intrinsic
def _eliminate_panel(
    typing_context: Any,
    width: Any,
    column: Any,
    done: Any,
    starts: Any,
    rows: Any,
    targets: Any,
    lower: Any,
    diagonal: Any,
    vector: Any,
) -> Any:
    """The `width` columns from `column` on, after `done` of the schedule's targets."""
    kinds = (starts, rows, targets, lower, diagonal, vector)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        arrays = []
        for kind, value in zip(kinds, arguments[3:], strict=True):
            data = context.make_array(kind)(context, builder, value).data
            is_lanes = kind.ndim == 2
            arrays.append(
                _Array(builder, builder.bitcast(data, _VECTOR.as_pointer()) if is_lanes else data)
            )
        arrays[2] = arrays[2].after(arguments[2])
        end = builder.append_basic_block()
        by_width = builder.switch(arguments[0], end)
        for size in range(1, WIDEST_PANEL + 1):
            block = builder.append_basic_block()
            by_width.add_case(_INDEX(size), block)
            builder.position_at_end(block)
            _emit_panel(builder, size, arguments[1], arrays, end)
        builder.position_at_end(end)

    return types.void(*[types.int64] * 3, *kinds), generate
