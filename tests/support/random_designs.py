"""Truss documents with the keys beyond the paper's model, in SI, and designs for them."""

import json
from pathlib import Path

from tests.support import dense

ROOT = Path(__file__).parents[2]
LIGHTEST = json.loads((ROOT / "tests/data/lightest.json").read_text())
STEEL = {
    "units": {"length": "m", "force": "N", "weight": "kg"},
    "young_modulus": 2e11,
    "density": 8000.0,
    "allowable_stress": 2e8,
    "area_bounds": [1e-4, 1e-2],
}


def recorded(entry):
    """The document and the design of an entry in `LIGHTEST`."""
    name = entry["truss"]
    folder, sizes = (
        ("tests/data", "sections") if name == "roof" else ("structures/data/trusses", "areas")
    )
    document = json.loads((ROOT / folder / f"{name}.json").read_text())
    return document, {sizes: entry["design"], "shape": entry.get("shape")}


def random_document(rng, dimensions, *, mirrored=False):
    """Any mix of keys. If `mirrored`, the nodes, bars and supports are symmetric, and no more."""
    axes = "xyz"[:dimensions]
    document = {**STEEL, **(_mirrored_frame if mirrored else _frame)(rng, dimensions)}
    nodes = [node[0] for node in document["nodes"]]
    groups = sorted({bar[2] for bar in document["bars"]})

    def some(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.5}

    def one(*choices):
        return choices[rng.integers(len(choices))]

    def near(value):
        return value * rng.uniform(0.5, 2)

    def few(items):
        chosen = rng.choice(len(items), rng.integers(1, min(4, len(items)) + 1), replace=False)
        return [items[index] for index in chosen]

    def limits():
        keys = ("allowable_stress", "allowable_tension", "allowable_compression")
        return some(**{key: near(2e8) for key in keys})

    def material():
        return some(young_modulus=near(1e11), density=near(4e3), effective_length_factor=near(1))

    rule = one(None, "euler", *dense.PART_OF_YIELD)
    own = {str(group): material() | limits() for group in groups}
    if rule:
        law = {"a": near(0.8), "b": rng.uniform(0.45, 0.6)}
        document["buckling"] = {"rule": rule, "radius_of_gyration": law}
        document["buckling"] |= some(max_slenderness=near(200))
        for keys in own.values():
            keys |= some(max_slenderness=near(200))
    if rule in dense.PART_OF_YIELD:
        del document["allowable_stress"]
        document["yield_stress"] = near(3e8)
        for keys in own.values():
            keys |= some(yield_stress=near(3e8))
    if rule == "en-1993":
        document["buckling"] |= {"curve": one(*dense.ALPHA), **some(gamma_m1=1.1)}
        for keys in own.values():
            keys |= some(curve=one(*dense.ALPHA))
    if rng.random() < 0.4:
        areas = [near(2e-3) for _ in range(4)]
        document["sections"] = [[f"S{n}", areas[n % 4], near(0.04)] for n in range(6)]
        del document["area_bounds"]
    for keys in list(own.values())[1:]:
        sizes = (
            {"sections": ["S4", "S1"]} if "sections" in document else {"area_bounds": [1e-3, 0.1]}
        )
        keys |= one({}, {}, sizes, {"area": near(1e-3)})

    def loads():
        return [[node, *rng.normal(0, 1e4, dimensions)] for node in [nodes[-1], *few(nodes)]]

    uses = ["both", *rng.choice(["both", "strength", "service"], rng.integers(3)).tolist()]
    uses = one(uses, uses[::-1], ["service", "strength", *uses[1:]])
    names = [f"case {index}" for index in range(len(uses))]
    cases = [
        {"name": name, "loads": loads(), **some(self_weight=rng.normal(size=dimensions).tolist())}
        for name in names
    ]
    checked = cases
    if rng.random() < 0.5:
        checked = document["combinations"] = [
            {"name": f"sum {index}", "factors": {name: rng.normal() for name in few(names)}}
            for index in range(len(uses))
        ]
    for case, use in zip(checked, uses, strict=True):
        case["use"] = use
    loose = [node for node in nodes if node not in dict(document["supports"])]
    responses = ["max_displacement", "compliance", "frequency", "load_factor"]
    document |= {"load_cases": cases, **material(), **limits()} | some(
        groups={group: keys for group, keys in own.items() if keys},
        objectives=["weight", *few(responses)[:3]],
        masses=[[node, near(200)] for node in few(nodes)],
        displacement_measure="resultant",
        displacement_limit=[
            {"value": near(0.01), **some(axes="".join(sorted(few(axes))), nodes=few(loose))}
            for _ in range(one(1, 2))
        ],
        frequency_limits=[{"mode": 1, "min": near(9)}, {"mode": one(2, 3, 4), "max": near(90)}],
        min_load_factor=near(10),
        shape_variables=_shape_variables(rng, document, few(nodes)),
    )
    return document


def random_design(rng, document):
    """As both solvers take it."""
    own = [dense.overrides(document, group) for group in dense.sized_groups(document)]
    shape = [rng.uniform(*variable["bounds"]) for variable in document.get("shape_variables", ())]
    if "sections" in document:
        names = [row[0] for row in document["sections"]]
        return {
            "sections": [str(rng.choice(g.get("sections", names))) for g in own],
            "shape": shape,
        }
    return {"areas": (10 ** rng.uniform(-3, -2, len(own))).tolist(), "shape": shape}


def _frame(rng, dimensions):
    """Each new node is tied to enough earlier ones to be rigid, and then some."""
    count, axes = int(rng.integers(6, 13)), "xyz"[:dimensions]
    bars = [
        [int(other), node, int(rng.integers(5))]
        for node in range(3, count)
        for other in rng.choice(node, min(node, dimensions + 1), replace=False)
    ]
    return {
        "nodes": [[node, *rng.uniform(1, 10, dimensions)] for node in range(count)],
        "supports": [[0, axes], [1, axes], [2, axes], [3, axes[rng.integers(dimensions)]]],
        "bars": bars,
    }


def _mirrored_frame(rng, dimensions):
    """Two halves about x = 0, tied to each other and to a node on that plane."""
    half = _frame(rng, dimensions)
    count = len(half["nodes"])
    other = count if rng.random() < 0.7 else 0  # Whether the halves share their groups.
    images = [[n + count, -x, *rest] for n, x, *rest in half["nodes"]]
    bars = half["bars"] + [[n, 2 * count, 0] for n in range(count - 3, count)]
    return {
        "nodes": [*half["nodes"], *images, [2 * count, 0.0, *rng.uniform(1, 10, dimensions - 1)]],
        "supports": half["supports"] + [[n + count, axes] for n, axes in half["supports"]],
        "bars": [
            *bars,
            *([a + count, min(b + count, 2 * count), g if other else 9 - g] for a, b, g in bars),
            [count - 1, 2 * count - 1, 0],
        ],
    }


def _shape_variables(rng, document, nodes):
    """Each sets one coordinate of its own, and the first one sets a second."""
    variables = []
    for node in nodes:
        place, factor = document["nodes"][node][1:], float(rng.choice([1, -1, 2.5]))
        drawn, sets = place[1] / factor, [[node, "y", factor]]
        if not variables and place[0]:
            sets.append([node, "x", place[0] / drawn])
        bounds = sorted([0.9 * drawn, 1.1 * drawn])
        variables.append({"name": f"v{node}", "bounds": bounds, "sets": sets})
    return variables
