"""The truss file format: its keys, their types and their size limits."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeAlias

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from structures.support.errors import InputError
from structures.support.validation import Locate, Number, Positive, StrictModel, explain

LIMITS = {"nodes": 100_000, "bars": 200_000, "load_cases": 200, "area_catalog": 100_000}


def _label(value: Any) -> int | str:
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


def _padded(shortest: int, longest: int, layout: str) -> BeforeValidator:
    def pad(row: Any) -> Any:
        if not isinstance(row, list | tuple) or not shortest <= len(row) <= longest:
            raise ValueError(f"should be {layout}")
        return (*row, *[None] * (longest - len(row)))

    return BeforeValidator(pad)


Label: TypeAlias = Annotated[int | str, BeforeValidator(_label)]
_Vector: TypeAlias = tuple[Label, Number, Number, Number | None]
Node: TypeAlias = Annotated[_Vector, _padded(3, 4, "[id, x, y] or [id, x, y, z]")]
Load: TypeAlias = Annotated[_Vector, _padded(3, 4, "[node, fx, fy] or [node, fx, fy, fz]")]
Bar: TypeAlias = Annotated[
    tuple[Label, Label, Label | None], _padded(2, 3, "[node, node] or [node, node, group]")
]
Support: TypeAlias = Annotated[tuple[Label, str], _padded(2, 2, '[node, axes], as in [1, "xy"]')]


class Units(StrictModel):
    length: str = ""
    force: str = ""
    weight: str = ""


class Region(StrictModel):
    """A region of interest: a box in objective space."""

    ideal: list[Number]
    nadir: list[Number]

    @model_validator(mode="after")
    def _is_a_box(self) -> Self:
        if len(self.ideal) != len(self.nadir):
            raise ValueError("ideal and nadir need the same number of values")
        if any(low >= high for low, high in zip(self.ideal, self.nadir, strict=True)):
            raise ValueError("ideal must be below nadir in every objective")
        return self


class LoadCase(StrictModel):
    name: Label | None = None
    loads: list[Load]


class TrussDefinition(StrictModel):
    name: Label | None = None
    units: Units = Units()
    young_modulus: Positive
    density: Positive
    allowable_stress: Positive | None = None
    allowable_tension: Positive | None = None
    allowable_compression: Positive | None = None
    area_bounds: tuple[Positive, Positive] | None = None
    area_catalog: Annotated[list[Positive], Field(min_length=1)] | None = None
    reference_points: list[tuple[Positive, Positive]] = Field(default_factory=list)
    weights: tuple[Positive, Positive] | None = None
    roi: Region | None = None
    nodes: Annotated[list[Node], Field(min_length=2)]
    supports: list[Support]
    bars: Annotated[list[Bar], Field(min_length=1)]
    load_cases: list[LoadCase]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.allowable_stress and not (
            self.allowable_tension and self.allowable_compression
        ):
            raise ValueError(
                "give allowable_stress, or both allowable_tension and allowable_compression"
            )
        if self.area_bounds is None and self.area_catalog is None:
            raise ValueError("give area_bounds, area_catalog or both")
        if self.area_bounds and self.area_bounds[0] >= self.area_bounds[1]:
            raise ValueError("area_bounds must be [smallest, largest], with smallest < largest")
        if self.roi and len(self.roi.ideal) != 2:
            raise ValueError("roi needs two values in ideal and nadir: weight and displacement")
        return self


def parse_definition(document: Mapping[str, Any], locate: Locate) -> TrussDefinition:
    """Check the keys and values of a truss document."""
    for key, limit in LIMITS.items():
        if isinstance(rows := document.get(key), list) and len(rows) > limit:
            raise InputError(f"{locate((key,))}: {len(rows):,} entries; the limit is {limit:,}.")
    try:
        return TrussDefinition.model_validate(document)
    except ValidationError as error:
        models: list[type[StrictModel]] = [TrussDefinition, Units, Region, LoadCase]
        raise explain(error, locate, [k for m in models for k in m.model_fields]) from None
