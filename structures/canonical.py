"""One spelling for each truss, since its digest is that of its definition."""

from typing import Any

from structures.definition import TrussDefinition
from structures.design_keys import DesignKeys
from structures.labels import axis_letters
from structures.outline import objectives_of


def canonical(definition: TrussDefinition, name: str) -> dict[str, Any]:
    dump = definition.model_dump(mode="json", exclude_none=True, exclude={*DesignKeys.model_fields})
    document = {"name": name, **dump}
    document["name"] = name
    document["nodes"], document["bars"] = _trimmed(definition.nodes), _trimmed(definition.bars)
    document["supports"] = [[node, axis_letters(held)] for node, held in definition.supports]
    document["load_cases"] = _load_cases(definition, len(document["nodes"][0]) - 1)
    if definition.area_catalog:
        document["area_catalog"] = sorted(set(definition.area_catalog))
    if definition.bar_ids == list(range(1, len(definition.bars) + 1)):
        del document["bar_ids"]
    document |= _design_keys(definition)
    rest = {key: value for key, value in document.items() if key != "objectives"}
    return rest if objectives_of(rest) == objectives_of(document) else document


def _trimmed(rows: list[Any]) -> list[list[Any]]:
    return [[value for value in row if value is not None] for row in rows]


def _load_cases(definition: TrussDefinition, dimensions: int) -> list[dict[str, Any]]:
    cases = []
    for number, case in enumerate(definition.load_cases, start=1):
        entry: dict[str, Any] = {"name": f"case {number}" if case.name is None else case.name}
        if case.use != "both":
            entry["use"] = case.use
        if case.self_weight and any(case.self_weight):
            is_flat = not any(case.self_weight[dimensions:])  # Else it is refused later.
            entry["self_weight"] = case.self_weight[: dimensions if is_flat else None]
        cases.append(entry | {"loads": [list(load[: 1 + dimensions]) for load in case.loads]})
    return cases


def _design_keys(definition: TrussDefinition) -> dict[str, Any]:
    keys = definition.model_dump(
        mode="json", exclude_defaults=True, include={*DesignKeys.model_fields}
    )
    if "sections" in keys:
        keys["sections"] = _trimmed(keys["sections"])
    for variable in keys.get("shape_variables", ()):
        variable["sets"] = [
            [node, axis_letters(axis), 1.0 if factor is None else factor]
            for node, axis, factor in variable["sets"]
        ]
    if "combinations" in keys:
        numbered = enumerate(keys["combinations"], start=1)
        keys["combinations"] = [{"name": f"combination {n}", **entry} for n, entry in numbered]
    for limit in (limits := keys.get("displacement_limit", ())):
        if "axes" in limit:
            limit["axes"] = axis_letters(limit["axes"])
    if len(limits) == 1:
        keys["displacement_limit"] = limits[0]
    return keys
