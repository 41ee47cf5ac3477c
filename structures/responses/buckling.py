"""Each bar's compression over what its buckling rule allows, in each strength case."""

import numpy as np

from structures.design_keys import RULES, Buckling
from structures.fem.pattern import unsigned
from structures.responses.batch import Batch, Place
from structures.responses.column_curves import compression_limit
from structures.responses.geometry import Geometry
from structures.responses.rates import Index, Point, Rate
from structures.support.arrays import Floats, Ints
from structures.support.jit import compiled


class MemberBuckling:
    """The ratio of a bar in tension is negative. Bars of one group and length share a limit."""

    name = "buckling"

    def __init__(self, geometry: Geometry, buckling: Buckling) -> None:
        members, groups = geometry.specification.members, geometry.truss.bar_groups
        alike = np.column_stack([geometry.volumes, geometry.volume_factors])
        _, samples, kinds = np.unique(alike, return_index=True, return_inverse=True, axis=0)
        self._kinds = unsigned(kinds.ravel())
        self._samples = unsigned(np.column_stack([samples, groups[samples]]))
        euler = np.pi**2 * members.young_modulus / members.effective_length_factor**2
        self._materials = np.column_stack([euler, members.yield_stress, members.imperfection])
        self._rule, self._gamma = RULES.index(buckling.rule), buckling.gamma_m1
        self._cases = geometry.specification.cases.strength
        self.size = len(self._cases) * len(groups)

    def fill(self, batch: Batch, ratios: Floats, first: int) -> None:
        ratios[:, first : first + self.size] = -np.inf
        self.raise_to(batch, ratios, first)

    def raise_to(self, batch: Batch, ratios: Floats, first: int) -> None:
        """Like `fill`, but a larger ratio that is there already stays."""
        _raise_to(
            *(self._rule, self._gamma, self._materials, self._samples, self._kinds, self._cases),
            *(batch.designs.radii, batch.placed.lengths, batch.statics.stresses, ratios, first),
        )

    def place(self, batch: Batch, column: int) -> Place:
        row, bar = divmod(column, len(self._kinds))
        return Place(int(self._cases[row]), bar)

    def rate(self, point: Point, column: Index) -> Rate:
        row, bar = np.divmod(column, len(self._kinds))
        limit, power = self.limits(point, bar)
        ratio = -point.batch.statics.stresses[0, self._cases[row], bar] / limit
        by_stress = point.of_stresses(self._cases[row], point.only(bar, -1 / limit))
        return by_stress + point.of_slenderness(point.only(bar, power * ratio))

    def limits(self, point: Point, bar: Index) -> tuple[Floats, Floats]:
        """The compression limits, and the powers of the slenderness with which they fall."""
        bars = np.atleast_1d(bar)
        materials = self._materials[point.geometry.truss.bar_groups[bars]]
        found = _limits(self._rule, materials, point.radii[bars] / point.lengths[bars])
        limits, elasticities = found.reshape(2, *np.shape(bar))
        return limits / self._gamma, 2 * elasticities


@compiled
def _limits(rule: int, materials: Floats, stockiness: Floats) -> Floats:
    found = np.empty((2, len(materials)))
    for bar in range(len(materials)):
        euler = materials[bar, 0] * stockiness[bar] ** 2
        limit, elasticity = compression_limit(rule, euler, materials[bar, 1], materials[bar, 2])
        found[0, bar], found[1, bar] = limit, elasticity
    return found


@compiled
def _raise_to(
    rule: int,
    gamma: float,
    materials: Floats,
    samples: Ints,
    kinds: Ints,
    cases: Ints,
    radii: Floats,
    lengths: Floats,
    stresses: Floats,
    ratios: Floats,
    first: int,
) -> None:
    scales = np.empty(len(samples))
    for design in range(len(stresses)):
        placed = min(design, len(lengths) - 1)
        for kind in range(len(samples)):
            bar, group = samples[kind, 0], samples[kind, 1]
            stockiness = radii[design, group] / lengths[placed, bar]
            euler = materials[group, 0] * stockiness * stockiness
            limit, _ = compression_limit(rule, euler, materials[group, 1], materials[group, 2])
            scales[kind] = -gamma / limit
        for row in range(len(cases)):
            stress, own = stresses[design, cases[row]], ratios[design, first + row * len(kinds) :]
            for bar in range(len(kinds)):
                old, new = own[bar], stress[bar] * scales[kinds[bar]]
                own[bar] = old if old > new else new
