"""Many stored designs of a truss, analysed anew in batches."""

from typing import NamedTuple

import numpy as np

from structures.assessor import Assessor, PlainAssessor
from structures.responses.slenderness import SlendernessLimits
from structures.space import DesignSpace
from structures.support.arrays import Floats

_VALUES_PER_BATCH = 500_000


class Utilisations(NamedTuple):
    """A row per design. Those of a design that is not sound are infinite."""

    objectives: Floats
    """In the user's signs."""
    checks: Floats
    """The highest of each of the specification's checks."""
    bars: Floats
    """Each bar's highest over its checks and the strength cases. No columns if none is checked."""
    coordinates: Floats


class Analyser:
    def __init__(self, space: DesignSpace) -> None:
        self._space, specification = space, space.specification
        self._assessor = (PlainAssessor if specification.is_plain else Assessor)(specification)

    def __call__(self, stored: Floats) -> Utilisations:
        specification = self._space.specification
        each = len(specification.truss.bars) * max(1, len(specification.cases.names))
        rows = max(8, _VALUES_PER_BATCH // each)
        parts = map(self._batch, np.split(stored, range(rows, len(stored), rows)))
        return Utilisations(*map(np.concatenate, zip(*parts, strict=True)))

    def _batch(self, stored: Floats) -> Utilisations:
        assessor, specification = self._assessor, self._space.specification
        batch = assessor.solve(self._space.designs(stored))
        ratios, count = assessor.by_check(assessor.ratios(batch)), len(stored)
        per_bar = []
        for check in assessor.checks:
            own, groups = ratios[check.name], specification.truss.bar_groups
            if isinstance(check, SlendernessLimits):
                # A group's ratio is that of its longest bar.
                lengths = batch.placed.lengths
                longest = np.zeros((check.size, len(lengths)))
                np.maximum.at(longest, groups, lengths.T)
                with np.errstate(invalid="ignore"):
                    per_bar.append(own[:, groups] * lengths / longest[groups].T)
            elif check.name in ("stress", "buckling"):
                per_bar.append(own.reshape(count, -1, len(groups)).max(axis=1, initial=0.0))
        checks = [own.max(axis=1, initial=0.0) for own in ratios.values()]
        objectives = [assessor.responses[name].values(batch) for name in specification.objectives]
        return Utilisations(
            np.column_stack(objectives),
            np.reshape(checks, (len(checks), count)).T,
            np.max(per_bar, axis=0) if per_bar else np.empty((count, 0)),
            assessor.geometry.coordinates(batch.designs.shape),
        )
