"""Read what one run, or one yardstick, has stored."""

import json
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Executable, func, select

from algorithms.core.record import NEVER, Designs, Points
from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.results import DEFAULT_YARDSTICK, IMPORTED, Yardstick
from tracker.storage import models, views
from tracker.storage.design_blocks import designed_points, most_variables, read_designs
from tracker.storage.leases import current_runs
from tracker.storage.models import Configuration, Generation, Point, Problem, Run

_LARGEST_ID = 2**31 - 1


def run_details(connection: Connection, run: int) -> Any:
    """The run's row of `run_results`, with its definitions, versions and error."""
    view = current_runs(connection, Run.id == max(0, min(run, _LARGEST_ID)))
    query = (
        select(
            view,
            Run.uid,
            Run.versions,
            Run.error,
            Configuration.origin,
            Configuration.algorithm_definition,
            Problem.definition.label("problem_definition"),
        )
        .join(Run, Run.id == view.c.run_id)
        .join(Configuration, Configuration.id == Run.configuration_id)
        .join(Problem)
        .where(view.c.run_id == run)
    )
    found = connection.execute(query).first() if 0 < run <= _LARGEST_ID else None
    if found is None:
        raise InputError(f"there is no run {run}. `tracker runs` lists them.")
    return found


def parameters(connection: Connection, run: int) -> dict[str, str]:
    view = views.run_parameters
    query = select(view.c.name, view.c.value).where(view.c.run_id == run)
    return dict(sorted((row.name, row.value) for row in connection.execute(query)))


def last_generation(connection: Connection, run: int) -> int | None:
    return connection.scalar(select(func.max(Generation.generation)).filter_by(run_id=run))


def points(connection: Connection, run: int) -> Points:
    """Every point that was ever in the run's archive."""
    columns = (Point.entered_generation, func.coalesce(Point.left_generation, NEVER))
    values = _point_values(connection, run, columns, final_only=False)
    entered, left = values[:, :2].astype(np.int32).T
    return Points(np.ascontiguousarray(values[:, 2:]), entered, left)


def final_front(connection: Connection, run: int) -> Floats:
    """The final archive's objectives, in order of entry."""
    return _point_values(connection, run, (), final_only=True)


def design_objectives(connection: Connection, run: int) -> Floats:
    """The objectives of each row of `designs`, which are nearly always the final archive's."""
    if not len(wanted := designed_points(connection, run)):
        return np.empty((0, 0))
    final = _point_values(connection, run, [Point.point], final_only=True, first=int(wanted[0]))
    if np.array_equal(final[:, 0], wanted):
        return final[:, 1:]
    return points(connection, run).objectives[wanted]


def designs(connection: Connection, run: int) -> Designs:
    return read_designs(connection, run)


def widths(connection: Connection, run: int) -> tuple[int, int]:
    """The numbers of objectives and of stored variables; zero where there are none."""
    objectives, variables = widths_of(connection, Run.id == run)
    return max(objectives, default=0), variables


def widths_of(connection: Connection, *runs: ColumnElement[bool]) -> tuple[set[int], int]:
    """Of the chosen runs: their numbers of objectives, and the most variables that one stores."""
    firsts = select(Point.f3, Point.further_objectives).select_from(Run)
    firsts = firsts.join(Point, (Point.run_id == Run.id) & (Point.point == 0)).where(*runs)
    counts = {
        2 + (third is not None) + len(json.loads(further or "[]"))
        for third, further in connection.execute(firsts)
    }
    return counts, most_variables(connection, *runs)


def default_yardstick(connection: Connection, configuration: int) -> Yardstick | None:
    named = {"configuration_id": configuration, "name": DEFAULT_YARDSTICK}
    found = connection.scalar(select(models.Scoring.yardstick_id).filter_by(**named))
    return yardstick(connection, found) if found else None


def yardstick(connection: Connection, yardstick_id: int) -> Yardstick:
    query = select(models.Yardstick).filter_by(id=yardstick_id)
    return as_yardstick(dict(connection.execute(query).mappings().one()))


def as_yardstick(row: Mapping[str, Any]) -> Yardstick:
    ideal, nadir = np.array(row["ideal"], dtype=float), np.array(row["nadir"], dtype=float)
    front = np.array(row["front"], dtype=float).reshape(len(row["front"]), len(ideal))
    return Yardstick(row["kind"], ideal, nadir, front, row["best_hypervolume"], row["options"])


def scored_runs(connection: Connection, cells: Sequence[int], digest: str) -> set[int]:
    """The runs of those configurations that have scores under the yardstick of that digest."""
    query = select(models.Score.run_id).join(Run).join(models.Yardstick)
    chosen = (Run.configuration_id.in_(cells), models.Yardstick.digest == digest)
    return set(connection.scalars(query.where(*chosen)))


def configurations_on(connection: Connection, study: int, problem_id: int) -> list[int]:
    query = select(Configuration.id).filter_by(study_id=study, problem_id=problem_id)
    return list(connection.scalars(query.order_by(Configuration.id)))


def problem_yardstick(connection: Connection, study: int, problem_id: int) -> Yardstick | None:
    """The default yardstick of the study's first scored archives on a problem."""
    query = (
        select(models.Yardstick.id)
        .join(models.Scoring)
        .join(Configuration)
        .where(Configuration.study_id == study, Configuration.problem_id == problem_id)
        .where(models.Scoring.name == DEFAULT_YARDSTICK, models.Yardstick.kind != IMPORTED.kind)
    )
    found = connection.scalar(query.order_by(Configuration.id).limit(1))
    return yardstick(connection, found) if found else None


def problems_named(connection: Connection, study: str | None, name: str) -> dict[str, Any]:
    """`id` and `study_id` of a study's definitions of one problem, by digest."""
    query = select(Problem.digest, Problem.id, Configuration.study_id).join(Configuration)
    chosen = query.join(models.Study).where(models.Study.name == study, Problem.name == name)
    return {row.digest: row for row in connection.execute(chosen)}


def objective_count(connection: Connection, configuration: int) -> int:
    """That of the study's finished runs on this configuration's problem; zero if it has none."""
    own = connection.execute(select(Configuration).filter_by(id=configuration)).one()
    cells = configurations_on(connection, own.study_id, own.problem_id)
    runs = select(Run.id).where(Run.configuration_id.in_(cells), Run.status == "finished")
    run = connection.scalar(
        runs.where(select(Point).filter_by(run_id=Run.id).exists()).order_by(Run.id).limit(1)
    )
    return widths(connection, run)[0] if run else 0


def problem_definition(connection: Connection, problem_id: int) -> dict[str, Any]:
    return connection.execute(select(Problem.definition).filter_by(id=problem_id)).scalar_one()


def _point_values(
    connection: Connection, run: int, leading: Sequence[Any], *, final_only: bool, first: int = 0
) -> Floats:
    """Rows of the `leading` columns followed by all objectives."""
    extra = select(Point.f3, Point.further_objectives).filter_by(run_id=run, point=0)
    third, further = connection.execute(extra).first() or (None, None)
    columns = [*leading, Point.f1, Point.f2, *([] if third is None else [Point.f3])]
    chosen = [Point.run_id == run, *([Point.left_generation.is_(None)] if final_only else [])]
    chosen += [Point.point >= first] if first else []
    query = select(*columns).where(*chosen).order_by(Point.point)
    values = number_rows(connection, query, len(columns))
    if further is None:
        return values
    rest = connection.scalars(select(Point.further_objectives).where(*chosen).order_by(Point.point))
    return np.hstack([values, [json.loads(text or "") for text in rest]])


def number_rows(connection: Connection, query: Executable, width: int) -> Floats:
    """Millions of rows pass through here, so they go from the driver straight into an array."""
    with connection.execute(query) as result:
        cursor: Any = result.cursor
        flat = np.fromiter(chain.from_iterable(cursor), dtype=np.float64)
    return flat.reshape(-1, width)
