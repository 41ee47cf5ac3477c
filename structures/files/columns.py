"""The tables of a truss, and their columns as engineers head them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from structures.support.documents import key_spelling
from structures.support.tables import NOTE_COLUMNS

BRACKETED = re.compile(r"[(\[](.*)[)\]]\s*$")
COLUMNS = {
    "nodes": ("id", "x", "y", "z"),
    "bars": ("start", "end", "group"),
    "supports": ("node", "fixed"),
    "loads": ("case", "node", "fx", "fy", "fz"),
}
FLAGS = ("ux", "uy", "uz")
RESTRAINTS = ("rx", "ry", "rz")
"""Flags too, but for rotations where the table also has `FLAGS`."""
FORCES = ("fx", "fy", "fz")
GRAVITIES = ("self_weight_x", "self_weight_y", "self_weight_z")
STRESSES = (
    *("young_modulus", "yield_stress"),
    *("allowable_stress", "allowable_tension", "allowable_compression"),
)
GROUP_NUMBERS = (*STRESSES, "density", "effective_length_factor", "max_slenderness", "area")


def bare(heading: str) -> str:
    """Its spelling without a unit, as in `x (m)`."""
    return key_spelling(BRACKETED.sub("", heading))


@dataclass(frozen=True)
class Layout:
    columns: Mapping[str, str]
    """Each column, with its other headings."""
    needed: Sequence[str]
    one_of: Sequence[str] = ()
    """A header has at least one of these as well."""
    numbers: Mapping[str, str] = field(default_factory=dict)
    """The columns of numbers, each with the quantity whose unit its heading may state."""

    def name(self, heading: str) -> str:
        spelling = bare(heading)
        named = (name for name, others in self.columns.items() if spelling in others.split())
        return next(named, spelling)

    def is_header(self, cells: Sequence[str]) -> bool:
        names = {self.name(cell) for cell in cells if cell}
        return set(self.needed) <= names and (not self.one_of or not names.isdisjoint(self.one_of))

    def strangers(self, cells: Sequence[str]) -> list[str]:
        return [c for c in cells if c and self.name(c) not in {*self.columns, *NOTE_COLUMNS}]


def _per_axis(names: Sequence[str], others: str) -> dict[str, str]:
    return {name: others.replace("?", axis) for name, axis in zip(names, "xyz", strict=True)}


def _held(more: str = "") -> dict[str, str]:
    words = ("fix", "fixed", "restraint", "restrained", "support", "held", "bc")
    others = " ".join(f"{word}_? {word}? ?_{word}" for word in words)
    return {
        "fixed": "axes fixed_axes support supports restraint restraints",
        **_per_axis(FLAGS, f"u_? d? t? {others} {more}"),
        **_per_axis(RESTRAINTS, "r_?"),
    }


_NODE = "node_id joint"
_CASE = "load_case loadcase"
_FORCE = dict.fromkeys(FORCES, "force")
LAYOUTS = {
    "nodes": Layout(
        {"id": f"node name {_NODE}", "x": "", "y": "", "z": "", **_held(), "mass": "added_mass"}
        | dict.fromkeys(FORCES, ""),
        needed=("id", "x", "y"),
        numbers={"x": "length", "y": "length", "z": "length", "mass": "weight", **_FORCE},
    ),
    "bars": Layout(
        {
            "id": "bar bar_id bar_no member member_id member_no element element_id "
            "name label mark no no. nr nr. number #",
            "start": "from node1 node_1 node_a node_i start_node from_node i n1",
            "end": "to node2 node_2 node_b node_j end_node to_node j n2",
            "group": "",
            "section": "profile section_name cross_section",
            "length": "",
        },
        needed=("start", "end"),
    ),
    "supports": Layout(
        {"node": f"id {_NODE}", **_held("?")},
        needed=("node",),
        one_of=("fixed", *FLAGS, *RESTRAINTS),
    ),
    "loads": Layout(
        {"case": _CASE, "node": _NODE, **dict.fromkeys(FORCES, "")},
        needed=("node", "fx", "fy"),
        numbers=_FORCE,
    ),
    "cases": Layout(
        {"case": f"name {_CASE}", "use": "limit_state", "self_weight": "selfweight"}
        | _per_axis(GRAVITIES, "g? g_? selfweight_?"),
        needed=("case",),
        one_of=("use", "self_weight", *GRAVITIES),
        numbers=dict.fromkeys(GRAVITIES, ""),
    ),
    "combinations": Layout(
        {
            "combination": "name id combo load_combination",
            "use": "limit_state type",
            "case": _CASE,
            "factor": "load_factor",
        },
        needed=("combination", "case", "factor"),
        numbers={"factor": ""},
    ),
    "groups": Layout(
        {"group": "name id", **dict.fromkeys(GROUP_NUMBERS, "")}
        | {"young_modulus": "e", "yield_stress": "fy", "effective_length_factor": "k"}
        | {"area": "fixed_area", "min_area": "area_min", "max_area": "area_max"}
        | {"area_bounds": "", "curve": "buckling_curve", "sections": "section allowed_sections"},
        needed=("group",),
        one_of=(*GROUP_NUMBERS, "min_area", "max_area", "area_bounds", "curve", "sections"),
        numbers=dict.fromkeys(GROUP_NUMBERS, "")
        | dict.fromkeys(STRESSES, "stress")
        | dict.fromkeys(("area", "min_area", "max_area", "area_bounds"), "area")
        | {"density": "density"},
    ),
    "masses": Layout(
        {"node": f"id {_NODE}", "mass": "m added_mass"},
        needed=("node", "mass"),
        numbers={"mass": "weight"},
    ),
    "frequency_limits": Layout(
        {"mode": "", "min": "minimum lower min_frequency", "max": "maximum upper max_frequency"},
        needed=("mode",),
        one_of=("min", "max"),
        numbers={"mode": "", "min": "frequency", "max": "frequency"},
    ),
    "displacement_limits": Layout(
        {"value": "limit max displacement_limit", "axes": "axis direction", "nodes": "node"},
        needed=("value",),
        numbers={"value": "length"},
    ),
    "shape_variables": Layout(
        {"name": "variable", "min": "minimum lower", "max": "maximum upper"}
        | {"node": _NODE, "axis": "direction", "factor": ""},
        needed=("name", "min", "max", "node", "axis"),
        numbers={"min": "length", "max": "length", "factor": ""},
    ),
}
