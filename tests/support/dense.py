"""A plain dense solver and checker of a truss file's keys. It shares no code with the product.

    found = solve(json.loads(text), sections=["CHS 88.9x4", ...])
    assert found.utilisation <= 1

Sizes are for the groups without a fixed area: a list in the order of `sized_groups`, or a dict by
the groups' names.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

G = 9.80665
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
KILOGRAMS = {"kg": 1.0, "t": 1000.0, "lb": 0.45359237}
NEWTONS = {"N": 1.0, "kN": 1000.0, "lbf": 0.45359237 * G, "kip": 453.59237 * G}
ALPHA = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}
PART_OF_YIELD = {"aisc-360": 0.9, "aisc-asd-1989": 0.6, "en-1993": 1.0}


@dataclass
class Found:
    """Nodes and bars are in the document's order, and cases are the checked ones."""

    weight: float
    areas: np.ndarray
    coordinates: np.ndarray
    free: np.ndarray
    stiffness: np.ndarray
    """Of the free directions, as are `mass` and each of `geometric`."""
    mass: np.ndarray | None
    """In force x s² / length. None without units."""
    geometric: list
    """Per strength case, as are `load_factors`."""
    loads: np.ndarray
    displacements: np.ndarray
    forces: np.ndarray
    reactions: np.ndarray
    max_displacement: float | None
    compliance: float | None
    ratios: dict
    """Demand over limit, per check. Those of members have the shape (strength cases, bars)."""

    @cached_property
    def frequencies(self):
        if self.mass is None:
            return np.empty(0)
        # Posed this way round, the lowest frequencies are the accurate ones.
        inverses = eigh(self.mass, self.stiffness, eigvals_only=True)[::-1]
        return 1 / np.sqrt(inverses[inverses > 0]) / (2 * math.pi)

    @cached_property
    def load_factors(self):
        return np.array([_load_factor(self.stiffness, matrix) for matrix in self.geometric])

    @property
    def stresses(self):
        return self.forces / self.areas

    @property
    def utilisation(self):
        return max((np.max(ratios) for ratios in self.ratios.values()), default=0.0)


def column_limit(rule, slenderness, modulus, fy=None, curve=None, gamma=1.0):
    """The stress that a bar may carry in compression."""
    fe = math.pi**2 * modulus / slenderness**2
    if rule == "euler":
        return fe
    if rule == "aisc-360":
        return 0.9 * (0.658 ** (fy / fe) * fy if fy / fe <= 2.25 else 0.877 * fe)
    if rule == "aisc-asd-1989":
        t = math.sqrt(fy / (2 * fe))
        return (1 - t**2 / 2) * fy / (5 / 3 + 3 * t / 8 - t**3 / 8) if t < 1 else 12 * fe / 23
    relative = math.sqrt(fy / fe)
    phi = (1 + ALPHA[curve] * (relative - 0.2) + relative**2) / 2
    return min(1, 1 / (phi + math.sqrt(phi**2 - relative**2))) * fy / gamma


def bar_groups(document):
    return [bar[2] if len(bar) > 2 else f"bar {n + 1}" for n, bar in enumerate(document["bars"])]


def overrides(document, group):
    return {str(name): keys for name, keys in document.get("groups", {}).items()}.get(
        str(group), {}
    )


def sized_groups(document):
    """Numbered groups in ascending order, and then the others by their first bar."""
    groups = list(dict.fromkeys(bar_groups(document)))
    numbered = sorted(group for group in groups if isinstance(group, int))
    ordered = numbered + [group for group in groups if not isinstance(group, int)]
    return [str(group) for group in ordered if "area" not in overrides(document, group)]


def members(document, areas=None, sections=None):
    """Per bar: the document's keys under its group's, with `area`, `radius` and stress limits."""
    sizes = sections if areas is None else areas
    if not isinstance(sizes, dict):
        sizes = dict(zip(sized_groups(document), () if sizes is None else sizes, strict=True))
    table = {str(row[0]): row[1:] for row in document.get("sections", ())}
    buckling = document.get("buckling", {})
    found = []
    for group in bar_groups(document):
        own = overrides(document, group)
        bar = {"effective_length_factor": 1.0, **document, **buckling, **own}
        if "area" in own or sections is None:
            bar["area"] = own.get("area") or sizes[str(group)]
            listed = [radius for area, radius in table.values() if area == bar["area"]]
            law = buckling.get("radius_of_gyration")
            bar["radius"] = listed[0] if listed else law and law["a"] * bar["area"] ** law["b"]
        else:
            bar["area"], bar["radius"] = table[sizes[str(group)]]
        part = PART_OF_YIELD.get(buckling.get("rule"))
        for sense in ("tension", "compression"):
            keys = (f"allowable_{sense}", "allowable_stress")
            given = [level[key] for level in (own, document) for key in keys if key in level]
            bar[sense] = given[0] if given else part and part * bar["yield_stress"]
        found.append(bar)
    return found


def solve(document, areas=None, *, sections=None, shape=None):
    bars = members(document, areas, sections)
    row = {node[0]: index for index, node in enumerate(document["nodes"])}
    xyz = np.array([node[1:] for node in document["nodes"]], dtype=float)
    if shape is not None:
        for variable, value in zip(document.get("shape_variables", ()), shape, strict=True):
            for node, axis, factor in variable["sets"]:
                xyz[row[node], "xyz".index(axis)] = factor * value
    size, dimensions = xyz.size, xyz.shape[1]
    held = np.zeros(xyz.shape, dtype=bool)
    for node, axes in document["supports"]:
        held[row[node], ["xyz".index(axis) for axis in axes]] = True
    free, eye = ~held.ravel(), np.eye(dimensions)
    inner = np.ix_(free, free)

    stiffness, mass, carried = np.zeros((size, size)), np.zeros((size, size)), np.zeros(len(xyz))
    for bar, (start, end, *_) in zip(bars, document["bars"], strict=True):
        ends = [row[start], row[end]]
        bar["length"] = np.linalg.norm(xyz[ends[1]] - xyz[ends[0]])
        bar["c"] = c = (xyz[ends[1]] - xyz[ends[0]]) / bar["length"]
        bar["dofs"] = dofs = [node * dimensions + a for node in ends for a in range(dimensions)]
        bar["k"] = bar["young_modulus"] * bar["area"] / bar["length"]
        own = bar["density"] * bar["area"] * bar["length"]
        stiffness[np.ix_(dofs, dofs)] += bar["k"] * np.outer([*-c, *c], [*-c, *c])
        mass[np.ix_(dofs, dofs)] += own / 6 * np.kron([[2, 1], [1, 2]], eye)
        carried[ends] += own / 2
    for node, added in document.get("masses", ()):
        dofs = row[node] * dimensions + np.arange(dimensions)
        mass[dofs, dofs] += added

    loads, uses = _cases(document, row, carried, dimensions)
    moved = np.zeros_like(loads)
    moved[:, free] = np.linalg.solve(stiffness[inner], loads[:, free].T).T
    forces = np.array([b["k"] * moved[:, b["dofs"]] @ [*-b["c"], *b["c"]] for b in bars]).T
    strength = [case for case, use in enumerate(uses) if use != "service"]
    service = [case for case, use in enumerate(uses) if use != "strength"]
    geometric = [_geometric(bars, forces[case], size)[inner] for case in strength]

    if units := document.get("units"):
        mass *= KILOGRAMS[units["weight"]] * METRES[units["length"]] / NEWTONS[units["force"]]

    nodal = (len(loads), *xyz.shape)
    in_service = moved.reshape(nodal)[service]
    found = Found(
        weight=carried.sum(),
        areas=np.array([bar["area"] for bar in bars]),
        coordinates=xyz,
        free=~held,
        stiffness=stiffness[inner],
        mass=mass[inner] if units else None,
        geometric=geometric,
        loads=loads.reshape(nodal),
        displacements=moved.reshape(nodal),
        forces=forces,
        reactions=((moved @ stiffness - loads) * ~free).reshape(nodal),
        max_displacement=_measured(document, in_service).max() if service else None,
        compliance=max((loads[case] @ moved[case] for case in service), default=None),
        ratios={},
    )
    ratios = {
        **_member_ratios(bars, forces[strength]),
        **_whole_ratios(document, row, in_service, found),
    }
    found.ratios = {check: np.array(own) for check, own in ratios.items() if np.size(own)}
    return found


def _cases(document, row, carried, dimensions):
    cases, named = document.get("load_cases", ()), {}
    for index, case in enumerate(cases):
        load = np.zeros((len(row), dimensions))
        for node, *force in case.get("loads", ()):
            load[row[node]] += force
        if "self_weight" in case:
            units = document["units"]
            pull = G * KILOGRAMS[units["weight"]] / NEWTONS[units["force"]]
            load += np.outer(carried * pull, case["self_weight"])
        named[case.get("name", index)] = load.ravel()
    loads = list(named.values())
    if "combinations" in document:
        cases = document["combinations"]
        loads = [sum(f * named[name] for name, f in case["factors"].items()) for case in cases]
    uses = [case.get("use", "both") for case in cases]
    return np.reshape(loads, (len(uses), len(row) * dimensions)), uses


def _geometric(bars, forces, size):
    matrix = np.zeros((size, size))
    for bar, force in zip(bars, forces, strict=True):
        across = np.eye(len(bar["c"])) - np.outer(bar["c"], bar["c"])
        block = force / bar["length"] * np.kron([[1, -1], [-1, 1]], across)
        matrix[np.ix_(bar["dofs"], bar["dofs"])] += block
    return matrix


def _load_factor(stiffness, geometric):
    inverses = eigh(-geometric, stiffness, eigvals_only=True)
    return 1 / inverses[-1] if inverses[-1] > 1e-12 * np.abs(inverses).max() else math.inf


def _member_ratios(bars, forces):
    stress, buckling, slenderness = [], [], []
    for bar, own in zip(bars, forces.T / [[bar["area"]] for bar in bars], strict=True):
        pull, push = np.maximum(own, 0), np.maximum(-own, 0)
        stress.append(pull / (bar["tension"] or np.inf) + push / (bar["compression"] or np.inf))
        if "rule" in bar:
            slender = bar["effective_length_factor"] * bar["length"] / bar["radius"]
            material = bar["young_modulus"], bar.get("yield_stress")
            code = bar.get("curve"), bar.get("gamma_m1", 1.0)
            buckling.append(push / column_limit(bar["rule"], slender, *material, *code))
            slenderness.append([slender / bar.get("max_slenderness", np.inf)])
    is_limited = any(bar["tension"] or bar["compression"] for bar in bars)
    return {
        "stress": np.transpose(stress) if is_limited else (),
        "buckling": np.transpose(buckling),
        "slenderness": np.transpose(slenderness) if np.any(slenderness) else (),
    }


def _measured(document, moved):
    if document.get("displacement_measure") == "resultant":
        return np.linalg.norm(moved, axis=-1)
    return np.abs(moved)


def _whole_ratios(document, row, in_service, found):
    ratios = {"displacement": [], "frequency": [], "load_factor": []}
    limits = document.get("displacement_limit", [])
    for limit in [limits] if isinstance(limits, dict) else limits:
        nodes = [row[node] for node in limit.get("nodes", row)]
        axes = ["xyz".index(axis) for axis in limit.get("axes", "xyz"[: in_service.shape[2]])]
        measured = _measured(document, in_service[:, nodes][:, :, axes])
        ratios["displacement"] += list(measured.ravel() / limit["value"])
    for limit in document.get("frequency_limits", ()):
        own = found.frequencies[limit["mode"] - 1]
        ratios["frequency"] += [limit.get("min", 0) / own, own / limit.get("max", np.inf)]
    if "min_load_factor" in document:
        ratios["load_factor"] = document["min_load_factor"] / found.load_factors
    return ratios
