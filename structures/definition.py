"""The truss file format: its keys, their types and their size limits."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeAlias, TypeVar

from pydantic import Field, ValidationError, model_validator

from structures.design_keys import TABLES, Buckling, DesignKeys, PowerLaw, Use
from structures.labels import Label, padded
from structures.outline import MAXIMISED, objectives_of
from structures.support.errors import InputError
from structures.support.validation import Locate, Location, Number, Positive, StrictModel, explain

LIMITS = {
    "nodes": 100_000,
    "bars": 200_000,
    "load_cases": 200,
    "area_catalog": 100_000,
    "combinations": 1_000,
    "sections": 10_000,
    "shape_variables": 10_000,
}

_Vector: TypeAlias = tuple[Label, Number, Number, Number | None]
Node: TypeAlias = Annotated[_Vector, padded(3, 4, "[id, x, y] or [id, x, y, z]")]
Load: TypeAlias = Annotated[_Vector, padded(3, 4, "[node, fx, fy] or [node, fx, fy, fz]")]
Bar: TypeAlias = Annotated[
    tuple[Label, Label, Label | None], padded(2, 3, "[node, node] or [node, node, group]")
]
Support: TypeAlias = Annotated[tuple[Label, str], padded(2, 2, '[node, axes], as in [1, "xy"]')]


class Units(StrictModel):
    length: str = ""
    force: str = ""
    weight: str = ""


class Box(StrictModel):
    ideal: list[Number]
    nadir: list[Number]

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if len(self.ideal) != len(self.nadir):
            raise ValueError("ideal and nadir need the same number of values")
        return self


class Region(Box):
    """A region of interest: a box in the space of minimised objectives."""

    @model_validator(mode="after")
    def _is_a_box(self) -> Self:
        if any(low >= high for low, high in zip(self.ideal, self.nadir, strict=True)):
            raise ValueError("ideal must be below nadir in every objective")
        return self


class LoadCase(StrictModel):
    name: Label | None = None
    loads: list[Load] = Field(default_factory=list)
    self_weight: list[Number] | None = None
    use: Use = "both"

    @model_validator(mode="after")
    def _has_loads(self) -> Self:
        if not self.model_fields_set & {"loads", "self_weight"}:
            raise ValueError("'loads' is missing")
        return self


class _Design(DesignKeys):
    load_cases: list[LoadCase] = Field(default_factory=list)


class TrussDefinition(DesignKeys):
    name: Label | None = None
    units: Units = Units()
    young_modulus: Positive
    density: Positive
    allowable_stress: Positive | None = None
    allowable_tension: Positive | None = None
    allowable_compression: Positive | None = None
    area_bounds: tuple[Positive, Positive] | None = None
    area_catalog: Annotated[list[Positive], Field(min_length=1)] | None = None
    reference_points: list[tuple[Positive, ...]] = Field(default_factory=list)
    weights: tuple[Positive, ...] | None = None
    roi: Box | None = None
    nodes: Annotated[list[Node], Field(min_length=2)]
    supports: list[Support]
    bars: Annotated[list[Bar], Field(min_length=1)]
    bar_ids: list[Label] | None = None
    load_cases: list[LoadCase] = Field(default_factory=list)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        has_limits = self.allowable_tension and self.allowable_compression
        vibrates = self.masses or self.frequency_limits or "frequency" in (self.objectives or ())
        if not (vibrates or "load_cases" in self.model_fields_set):
            raise ValueError("'load_cases' is missing")
        # Otherwise the limits are checked group by group.
        if not (self.allowable_stress or has_limits or vibrates or self.buckling or self.groups):
            raise ValueError(
                "give allowable_stress, or both allowable_tension and allowable_compression"
            )
        if not (self.area_bounds or self.area_catalog or self.sections or self.groups):
            raise ValueError("give area_bounds, area_catalog or both, or sections")
        if self.sections and self.area_catalog:
            raise ValueError("give sections or area_catalog, not both")
        if self.area_bounds and self.area_bounds[0] >= self.area_bounds[1]:
            raise ValueError("area_bounds must be [smallest, largest], with smallest < largest")
        return self


_Model = TypeVar("_Model", bound=StrictModel)


def parse_definition(document: Mapping[str, Any], locate: Locate) -> TrussDefinition:
    """Check the keys and values of a truss document."""
    for key, limit in LIMITS.items():
        if isinstance(rows := document.get(key), list) and len(rows) > limit:
            raise InputError(f"{locate((key,))}: {len(rows):,} entries; the limit is {limit:,}.")
    return _parsed(TrussDefinition, document, locate)


def parse_design(document: Mapping[str, Any], locate: Locate) -> tuple[DesignKeys, list[LoadCase]]:
    """What a definition says beyond the fields of a `Truss`. The cases come without their loads."""
    wanted = {key: document[key] for key in DesignKeys.model_fields if key in document}
    cases = [{**case, "loads": []} for case in document.get("load_cases", ())]
    design = _parsed(_Design, wanted | {"load_cases": cases}, locate)
    return design, design.load_cases


def check_objectives(document: Mapping[str, Any], locate: Locate) -> None:
    """And that the wish in a canonical document fits them."""
    names = objectives_of(document)
    if not 2 <= len(set(names)) == len(names) <= 4:
        raise InputError(f"{locate(('objectives',))}: give two to four different objectives.")
    roi, points = document.get("roi"), document["reference_points"]
    given: list[tuple[Location, Any]] = [
        (("reference_points", row), point) for row, point in enumerate(points)
    ]
    given += [(("weights",), document["weights"])] if "weights" in document else []
    given += [(("roi",), roi["ideal"])] if roi else []
    for location, values in given:
        if len(values) != len(names):
            raise InputError(
                f"{locate(location)}: needs {len(names)} values, not {len(values)}: "
                f"{', '.join(names)}."
            )
    for name, ideal, nadir in zip(names, *roi.values(), strict=True) if roi else ():
        if ideal == nadir or (ideal > nadir) != (name in MAXIMISED):
            side = "above" if name in MAXIMISED else "below"
            raise InputError(f"{locate(('roi',))}: ideal must be {side} nadir in {name}.")


def _parsed(model: type[_Model], document: Mapping[str, Any], locate: Locate) -> _Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise explain(error, locate, _keys_beside_the_misspelt(error)) from None


def _keys_beside_the_misspelt(error: ValidationError) -> list[str]:
    tables: dict[str, type[StrictModel]] = {
        "units": Units,
        "roi": Box,
        "load_cases": LoadCase,
        **TABLES,
    }
    owner: type[StrictModel] = TrussDefinition
    for finding in error.errors():
        if finding["type"] == "extra_forbidden":
            *steps, _ = finding["loc"]
            owner = tables[str(steps[0])] if steps else owner
            return list((PowerLaw if owner is Buckling and steps[1:] else owner).model_fields)
    return []
