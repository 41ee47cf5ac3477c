"""Each group's material and limits."""

from typing import NamedTuple

import numpy as np

from structures.design_keys import IMPERFECTIONS
from structures.specification.context import Context
from structures.support.arrays import Floats

_SHARE_OF_YIELD = {"aisc-360": 0.9, "aisc-asd-1989": 0.6, "en-1993": 1.0}


class Members(NamedTuple):
    """A value per group. What is not given is infinite."""

    young_modulus: Floats
    density: Floats
    yield_stress: Floats
    allowable_tension: Floats
    allowable_compression: Floats
    effective_length_factor: Floats
    max_slenderness: Floats
    imperfection: Floats


def members(context: Context, *, needs_limits: bool) -> Members:
    truss, keys, buckling = context.truss, context.keys, context.keys.buckling
    rule = buckling.rule if buckling else ""

    def column(key: str, general: float | None) -> Floats:
        return np.array([getattr(group, key) or general or np.inf for group in context.groups])

    def allowable(key: str) -> Floats:
        candidates = [column(key, None), column("allowable_stress", getattr(truss, key))]
        given = np.where(np.isfinite(candidates[0]), *candidates)
        return np.where(np.isfinite(given), given, _SHARE_OF_YIELD.get(rule, np.inf) * yields)

    yields = column("yield_stress", keys.yield_stress)
    curves = [group.curve or (buckling and buckling.curve) or "" for group in context.groups]
    result = Members(
        column("young_modulus", truss.young_modulus),
        column("density", truss.density),
        yields,
        allowable("allowable_tension"),
        allowable("allowable_compression"),
        column("effective_length_factor", keys.effective_length_factor),
        column("max_slenderness", buckling.max_slenderness if buckling else None),
        np.array([IMPERFECTIONS.get(curve, np.inf) for curve in curves]),
    )
    if rule in _SHARE_OF_YIELD:
        _require(context, yields, ("buckling",), f"the rule {rule} needs a yield_stress")
    if rule == "en-1993":
        reason = f"en-1993 needs a curve, one of {', '.join(IMPERFECTIONS)}"
        _require(context, result.imperfection, ("buckling",), reason)
    elif buckling and (any(curves) or buckling.gamma_m1 != 1):
        raise context.error(("buckling",), f"curve and gamma_m1 belong to en-1993, not to {rule}")
    for name, group in keys.groups.items():
        if not buckling and (group.max_slenderness or group.curve):
            reason = "max_slenderness and curve need a rule under 'buckling'"
            raise context.error(("groups", name), reason)
    if needs_limits:
        reason = "give allowable_stress, or both allowable_tension and allowable_compression"
        if np.isfinite(yields).any():
            reason += " (a yield_stress sets the limit only under a design code's buckling rule)"
        _require(context, result.allowable_tension + result.allowable_compression, (), reason)
    return result


def _require(context: Context, values: Floats, location: tuple[str, ...], reason: str) -> None:
    lacking = np.flatnonzero(np.isinf(values))
    if 0 < len(lacking) < len(values):
        reason += f": group '{context.truss.group_names[lacking[0]]}' has none"
    if len(lacking):
        raise context.error(location, reason)
