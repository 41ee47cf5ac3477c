"""What a figure of objective space shows of each problem."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from structures.support.arrays import Floats
from tracker.analysis.samples import Samples
from tracker.errors import InputError
from tracker.problems.base import Problem
from tracker.problems.kinds import open_problem
from tracker.reporting.figures import style as look
from tracker.results import Yardstick
from tracker.scoring.archives import archived_runs, final_fronts
from tracker.storage import reader
from tracker.storage.database import Database


@dataclass(frozen=True)
class Scene:
    """One problem: each algorithm's final fronts inside the region of interest."""

    name: str
    definition: Mapping[str, Any]
    yardstick: Yardstick
    fronts: dict[str, list[Floats]]

    @property
    def far_corner(self) -> Floats:
        ideal, nadir = self.yardstick.ideal, self.yardstick.nadir
        return ideal + self.yardstick.hypervolume_corner * (nadir - ideal)

    @cached_property
    def model(self) -> Problem:
        return open_problem(self.definition)

    @property
    def wishes(self) -> Floats:
        stated = np.reshape(self.definition.get("reference_points", []), (-1, len(self.signs)))
        return np.asarray(stated * self.signs)

    @cached_property
    def signs(self) -> Floats:
        """Everything here is minimised, and is multiplied by these as it is drawn."""
        count = len(self.yardstick.ideal)
        return self.model.layout_for(count, 0).flipped(np.ones(count))

    @property
    def labels(self) -> list[str]:
        return look.objective_labels(self.definition, len(self.yardstick.ideal))


def drawable(database: Database, samples: Samples) -> dict[str, Yardstick]:
    found = {}
    for (problem, _), sample in samples.by_cell.items():
        if problem not in found and sample.yardstick_id:
            yardstick = database.read(partial(reader.yardstick, yardstick_id=sample.yardstick_id))
            if len(yardstick.ideal):
                found[problem] = yardstick
    if not found:
        raise InputError("these runs have no fronts: only their indicator values were imported.")
    return found


def scenes(
    database: Database, samples: Samples, problems: Mapping[str, Yardstick]
) -> Iterator[Scene]:
    for problem, yardstick in problems.items():
        fronts, problem_id = {}, samples.study.on(problem)[0].problem_id
        for cell in samples.study.on(problem):
            if runs := archived_runs(database, [cell.configuration_id]):
                whole = (f.reshape(-1, len(yardstick.ideal)) for f in final_fronts(database, runs))
                fronts[cell.algorithm] = [f[yardstick.contains(f)] for f in whole]
                problem_id = cell.problem_id
        definition = database.read(partial(reader.problem_definition, problem_id=problem_id))
        yield Scene(problem, definition, yardstick, fronts)
