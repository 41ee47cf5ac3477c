"""The decision-maker's wish and the region of interest, as a user states them."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter

from structures.definition import Region
from structures.support.validation import Number, Positive, StrictModel


def _in_order_or_by_name(number: Any) -> PlainValidator:
    listed, named = TypeAdapter(list[number]), TypeAdapter(dict[str, number])
    return PlainValidator(
        lambda given: (named if isinstance(given, Mapping) else listed).validate_python(given)
    )


Values: TypeAlias = list[float] | dict[str, float]
"""One for each objective, in the user's sign."""
Point: TypeAlias = Annotated[Values, _in_order_or_by_name(Number)]


class Corners(StrictModel):
    """Of a region of interest. In a maximised objective the ideal is the higher."""

    ideal: Point
    nadir: Point


def _as_corners(given: Any) -> Corners | Region:
    return given if isinstance(given, Region) else Corners.model_validate(given)


def _as_points(given: Any) -> Any:
    is_flat = isinstance(given, list | tuple) and any(isinstance(v, int | float) for v in given[:1])
    return [given] if is_flat or isinstance(given, Mapping) else given


class Steering(StrictModel):
    """The decision-maker's wish, and the region in which results are scored."""

    reference_points: (
        Annotated[list[Point], Field(max_length=100), BeforeValidator(_as_points)] | None
    ) = None
    weights: Annotated[Values, _in_order_or_by_name(Positive)] | None = None
    roi: Annotated[Corners | Region, PlainValidator(_as_corners)] | None = None
