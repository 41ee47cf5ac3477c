"""The names of a truss's parts, and the rows that hold them."""

import math
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator


def as_label(value: Any) -> int | str:
    """One spelling per id, so that 3, 3.0 and " 3" name the same node."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("should be a number or a word")
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ValueError("should be a finite number or a word")
        return int(value) if value.is_integer() else repr(value)
    text = str(value).strip()
    if not text:
        raise ValueError("should not be empty")
    whole = text.removesuffix(".0")
    return int(whole) if whole.removeprefix("-").isdecimal() and len(whole) < 19 else text


def padded(shortest: int, longest: int, layout: str) -> BeforeValidator:
    def pad(row: Any) -> Any:
        if not isinstance(row, list | tuple) or not shortest <= len(row) <= longest:
            raise ValueError(f"should be {layout}")
        return (*row, *[None] * (longest - len(row)))

    return BeforeValidator(pad)


def axis_letters(axes: str) -> str:
    return "".join(sorted(set(axes.lower()) - set(" ,+")))


Label: TypeAlias = Annotated[int | str, BeforeValidator(as_label)]
