"""The keys of a truss file that go beyond the paper's model, and their types."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from structures.labels import Label, as_label, padded
from structures.outline import OBJECTIVES
from structures.support.documents import key_spelling
from structures.support.errors import unknown
from structures.support.validation import Count, Number, Positive, StrictModel

RULES = ("euler", "aisc-360", "aisc-asd-1989", "en-1993")
IMPERFECTIONS = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}
"""Of the buckling curves of EN 1993-1-1."""
MAX_MODES = 50


def _one_of(what: str, choices: Iterable[str]) -> AfterValidator:
    by_spelling = {key_spelling(choice): choice for choice in choices}

    def choose(text: str) -> str:
        if key_spelling(text) not in by_spelling:
            raise unknown(what, text, by_spelling.values())
        return by_spelling[key_spelling(text)]

    return AfterValidator(choose)


def _by_name(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    named = {str(as_label(name)): value for name, value in given.items()}
    if len(named) < len(given):
        raise ValueError(f"a name is repeated, among {', '.join(map(str, given))}")
    return named


def _ascending(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError("should be [smallest, largest], with smallest < largest")
    return bounds


def _short_for(key: str) -> BeforeValidator:
    """Lets a table be written as its one needed value."""
    return BeforeValidator(lambda given: given if isinstance(given, Mapping) else {key: given})


_ONE_OR_MORE = BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
Use: TypeAlias = Annotated[str, _one_of("use", ("strength", "service", "both"))]
_Curve: TypeAlias = Annotated[str, _one_of("curve", IMPERFECTIONS)]
_Section: TypeAlias = Annotated[
    tuple[Label, Positive, Positive | None], padded(2, 3, "[name, area, radius_of_gyration]")
]
_Mass: TypeAlias = Annotated[
    tuple[Label, Annotated[Number, Field(ge=0)]], padded(2, 2, "[node, mass]")
]
_Setting: TypeAlias = Annotated[
    tuple[Label, str, Number | None], padded(2, 3, '[node, axis, factor], as in [3, "y", 1]')
]


class PowerLaw(StrictModel):
    """A radius of gyration of `a * area ** b`."""

    a: Positive
    b: Annotated[Number, Field(ge=0)]


class Buckling(StrictModel):
    rule: Annotated[str, _one_of("rule", RULES)]
    max_slenderness: Positive | None = None
    radius_of_gyration: PowerLaw | None = None
    curve: _Curve | None = None
    gamma_m1: Positive = 1.0


class Group(StrictModel):
    young_modulus: Positive | None = None
    density: Positive | None = None
    yield_stress: Positive | None = None
    allowable_stress: Positive | None = None
    allowable_tension: Positive | None = None
    allowable_compression: Positive | None = None
    effective_length_factor: Positive | None = None
    max_slenderness: Positive | None = None
    curve: _Curve | None = None
    area_bounds: Annotated[tuple[Positive, Positive], AfterValidator(_ascending)] | None = None
    sections: Annotated[list[Label], Field(min_length=1), _ONE_OR_MORE] | None = None
    area: Positive | None = None

    @model_validator(mode="after")
    def _is_sized_one_way(self) -> Self:
        if self.area and (self.area_bounds or self.sections):
            raise ValueError("a group with a fixed area takes neither area_bounds nor sections")
        return self


class Combination(StrictModel):
    name: Label | None = None
    factors: Annotated[dict[str, Number], Field(min_length=1), BeforeValidator(_by_name)]
    use: Use = "both"


class DisplacementLimit(StrictModel):
    value: Positive
    axes: str | None = None
    nodes: Annotated[list[Label], Field(min_length=1), _ONE_OR_MORE] | None = None


class FrequencyLimit(StrictModel):
    mode: Annotated[Count, Field(ge=1, le=MAX_MODES)]
    min: Positive | None = None
    max: Positive | None = None

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if not (self.min or self.max):
            raise ValueError("give min, max or both")
        if self.min and self.max and self.min > self.max:
            raise ValueError("min is above max")
        return self


class ShapeVariable(StrictModel):
    name: Label
    bounds: Annotated[tuple[Number, Number], AfterValidator(_ascending)]
    sets: Annotated[list[_Setting], Field(min_length=1)]


class DesignKeys(StrictModel):
    """A key at its default says what the paper's model does, and is left out of a definition."""

    objectives: list[Annotated[str, _one_of("objective", OBJECTIVES)]] | None = None
    yield_stress: Positive | None = None
    buckling: Annotated[Buckling, _short_for("rule")] | None = None
    effective_length_factor: Positive = 1.0
    displacement_limit: Annotated[
        list[Annotated[DisplacementLimit, _short_for("value")]], _ONE_OR_MORE
    ] = Field(default=[])
    displacement_measure: Annotated[str, _one_of("measure", ("component", "resultant"))] = (
        "component"
    )
    frequency_limits: Annotated[list[FrequencyLimit], _ONE_OR_MORE] = Field(default=[])
    min_load_factor: Positive | None = None
    sections: Annotated[list[_Section], Field(min_length=1)] | None = None
    groups: Annotated[dict[str, Group], BeforeValidator(_by_name)] = Field(default={})
    shape_variables: list[ShapeVariable] = Field(default=[])
    masses: list[_Mass] = Field(default=[])
    combinations: list[Combination] = Field(default=[])


TABLES: dict[str, type[StrictModel]] = {
    "buckling": Buckling,
    "groups": Group,
    "combinations": Combination,
    "displacement_limit": DisplacementLimit,
    "frequency_limits": FrequencyLimit,
    "shape_variables": ShapeVariable,
}
