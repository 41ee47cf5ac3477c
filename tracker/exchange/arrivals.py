"""Turn the runs of an import into what is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from algorithms.core.archive import Archive
from algorithms.core.record import History, Record
from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.exchange.columns import is_numbered
from tracker.exchange.designs import stored_designs
from tracker.exchange.fitting import fit
from tracker.exchange.request import Request
from tracker.exchange.runs import ImportedRun, RunKey
from tracker.indicators.curves import score
from tracker.indicators.regions import non_dominated
from tracker.problems.choice import ProblemChoice, named_problem
from tracker.results import IMPORTED, Outcome, Scores, Yardstick
from tracker.scoring.converting import Misfit
from tracker.table import counted


@dataclass(frozen=True)
class Arrival:
    key: RunKey
    place: str
    problem: ProblemChoice
    yardstick: Yardstick | None
    outcome: Outcome


@dataclass(frozen=True)
class Fronts:
    """One problem's."""

    problem: ProblemChoice
    yardstick: Yardstick | None
    arrivals: list[Arrival]
    understood: set[str]
    """The names among the options that meant one of its objectives."""
    notes: list[str]


def signature(front: Floats) -> bytes:
    """Equal for fronts with the same points."""
    return (np.unique(front, axis=0) + 0.0).tobytes() if front.size else b""


def values_arrival(key: RunKey, run: ImportedRun) -> Arrival:
    values = dict(run.values)
    outcome = Outcome(
        seconds=values.pop("seconds", None),
        scores=Scores(values, np.empty((0, 3))),
        evaluations=run.evaluations,
    )
    return Arrival(key, run.place, named_problem(key.problem), IMPORTED, outcome)


def front_arrivals(
    runs: Mapping[RunKey, ImportedRun],
    problem: ProblemChoice,
    yardstick: Yardstick | None,
    request: Request,
) -> Fronts:
    is_new = not problem.objectives
    fitted = fit(problem.name, list(runs.values()), problem.layout, request)
    if is_new:
        problem = named_problem(problem.name, fitted.layout)
        problem = replace(problem, objectives=len(fitted.layout.objectives))
    arrivals, notes, doubtful = [], [], []
    for (key, run), points in zip(runs.items(), fitted.points, strict=True):
        designs = np.empty((len(points), 0))
        try:
            if "variables" not in request.ignored:
                designs = stored_designs(run, problem.layout, problem.name)
        except Misfit as misfit:
            if problem.model.is_defined and problem.layout.variables:
                raise InputError(
                    f"{run.place}: {misfit}. For the objectives alone, add --ignore variables."
                ) from None
            notes.append(f"Variables were left out where they do not fit the study's: {misfit}.")
        if problem.model.is_impossible(points, designs):
            raise InputError(
                f"{run.place}: this run has a {', '.join(problem.layout.objective_names)} or area "
                "that is not above zero."
            )
        if doubt := _doubt(problem, points, designs):
            doubtful.append(f"{run.place}: analysed here, {doubt}")
        outcome = _outcome(run, points, designs, yardstick)
        arrivals.append(Arrival(key, run.place, problem, yardstick, outcome))
    if doubtful:
        more = f" Likewise in {counted(len(doubtful) - 1, 'more run')}." * (len(doubtful) > 1)
        notes.append(
            f"{doubtful[0]}.{more} The values are scored as given: is it the same {problem.name}?"
        )
    notes += _on_senses(problem, fitted.points, runs, is_open=is_new and not fitted.understood)
    return Fronts(problem, yardstick, arrivals, fitted.understood, notes)


def _doubt(problem: ProblemChoice, points: Floats, designs: Floats) -> str | None:
    """Variants of a benchmark go by one name. A thousandth allows for a file's rounding."""
    known = np.isfinite(designs).all(axis=1)
    checked = problem.model.check(designs[known]) if designs[known].size else None
    if checked is None:
        return None
    doubts = []
    if not np.allclose(checked.objectives, points[known], rtol=1e-3, atol=0):
        doubts.append("this run's designs do not give its values")
    ratios = [values.max() for name, values in checked.details.items() if "utilisation" in name]
    if (worst := max(ratios, default=0.0)) > 1.001:
        doubts.append(f"one of this run's designs breaks a limit, at a utilisation of {worst:.4g}")
    return ", and ".join(doubts) or None


def _outcome(
    run: ImportedRun, points: Floats, designs: Floats, yardstick: Yardstick | None
) -> Outcome:
    archive = Archive(points.shape[1], designs.shape[1])
    archive.offer(points, designs, np.zeros(len(points)), 0)
    unknown = np.array([np.nan])
    record = Record(*archive.contents(), History(unknown, np.array([len(archive)]), unknown))
    return Outcome(
        record,
        score(record.points, 0, yardstick) if yardstick else None,
        seconds=run.values.get("seconds"),
        evaluations=run.evaluations,
    )


def _on_senses(
    problem: ProblemChoice,
    fronts: list[Floats],
    runs: Mapping[RunKey, ImportedRun],
    *,
    is_open: bool,
) -> list[str]:
    """Signs of a wrong sense. `is_open` if nothing but the default set the senses."""
    notes, sample = [], [front for front in fronts if len(front)][:20]
    if not sample or any(run.columns.maximised for run in runs.values()):
        return []
    for k, objective in enumerate(problem.layout.objectives):
        if objective.maximised and all((front[:, k] >= 0).all() for front in sample):
            notes.append(
                f"{problem.name}: {objective.name} is maximised, and none of its values is above "
                "zero. If the tool negated them, import them into a new study with --negated."
            )

    def kept(turned: int | None) -> int:
        signs = np.where(np.arange(problem.objectives) == turned, -1, 1)
        return sum(len(non_dominated(front * signs)) for front in sample)

    whole = sum(len(np.unique(front, axis=0)) for front in sample)
    if is_open and 2 * kept(None) <= whole and whole in map(kept, range(problem.objectives)):
        notes.append(
            f"{problem.name}: most points are dominated, and none would be if one objective were "
            "maximised. If one is, import them into a new study with --maximise."
        )
    elif is_open and not is_numbered(problem.layout.objective_names):
        notes.append("Objectives are minimised unless --maximise names them.")
    return notes
