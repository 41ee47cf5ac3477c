"""One run of PlatEMO: Data/ALGORITHM/ALGORITHM_PROBLEM_M2_D30_1.mat.

`result` has a row {evaluations, population} for each saved generation. `metric` has the run time,
and a value for each of those rows under every metric that PlatEMO was asked for.
"""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tracker.errors import InputError, missing_extra
from tracker.exchange.found import Found, FoundRun
from tracker.exchange.tools import platemo_files
from tracker.exchange.tools.platemo_populations import Population, final_population, numbers

_LARGER = "HV CPF DM PD Feasible_rate Mean_HV Worst_HV Task1_HV Task2_HV"
_SMALLER = (
    "IGD IGDp IGDX GD DeltaP Spacing Spread Coverage Mean_IGD Worst_IGD Task1_IGD Task2_IGD "
    "Min_value Task1_Min_value Task2_Min_value Lower_level_Min_value Upper_level_Min_value"
)
MAXIMISED = dict.fromkeys(_LARGER.split(), True) | dict.fromkeys(_SMALLER.split(), False)
"""Whether more is better, for the metrics that PlatEMO ships."""

SAVE_AS_ARRAYS = """\
for f = dir('Data/*/*_M*.mat')'
    load(fullfile(f.folder, f.name), 'result', 'metric');
    P = result{end}; objs = P.objs; decs = P.decs; cons = P.cons; FE = result{end, 1};
    [~, a] = fileparts(f.folder); [~, ~] = mkdir(fullfile('Plain', a));
    save(fullfile('Plain', a, f.name), 'objs', 'decs', 'cons', 'FE', 'metric', '-v7');
end"""

_NAME = re.compile(r"([^.].*_.+?)(_M\d+(?:_D\d+)?)_(\d{1,15})\.mat", re.IGNORECASE)
_SUITES = "ZDT|DTLZ|IDTLZ|WFG|MaF|UF|CF|MW|LIRCMOP|DASCMOP|LSMOP|IMOP|MMF|SMOP|RWMOP"
_ENDS_IN_A_SUITE = re.compile(rf"(.+?)_(D?C\d_DTLZ\d|(?:{_SUITES})\d+)")


def recognises(path: Path) -> bool:
    if path.suffix.lower() != ".mat":
        return False
    if _NAME.fullmatch(path.name):
        return True
    names = platemo_files.variable_names(path)
    return "objs" in names or names >= {"result", "metric"}


def read(path: Path, *, encoding: str | None = None, decimal: str | None = None) -> Found:
    """The options are those of every reader: a binary file needs neither.

    A note names no file where it can help it, so that a folder's notes repeat and can be merged.
    """
    variables, has_reader = platemo_files.load(path)
    if not variables.keys() & {"result", "metric", "objs"}:
        raise InputError(f"{path} is not a result of PlatEMO: it has no 'result' or 'metric'.")
    notes: list[str] = []
    run = _named(path, notes)
    who = f"{run.algorithm} on {run.problem}" if run.problem else str(path)
    values = _final_values(variables.get("metric"), who, notes)
    run = replace(run, values=values, evaluations=_evaluations(variables))
    population = final_population(variables)
    if population is None:
        has_reader |= "objs" in variables  # Plain arrays need no other.
        if not values:
            raise InputError(f"{path} holds no metric values. {_unread(has_reader)}")
        notes.append(f"Only metrics were imported. {_unread(has_reader)}")
    elif population.objectives.shape[1] > 1:
        run = _with_front(run, population, who, notes)
    elif values:
        notes.append(f"{who}: there is one objective and so no front. Only metrics were imported.")
    else:
        raise InputError(f"{path} has one objective, so no front, and no metric values.")
    return Found("PlatEMO", [run], notes)


def _named(path: Path, notes: list[str]) -> FoundRun:
    name = _NAME.fullmatch(path.name)
    if not name:
        return FoundRun(str(path))
    both, sizes, run = name[1], name[2], int(name[3])
    # Both names may have underscores. PlatEMO's folder says where the first ends.
    folder = path.absolute().parent.name
    if both.startswith(f"{folder}_"):
        algorithm, problem = folder, both[len(folder) + 1 :]
    elif both.count("_") == 1:
        algorithm, problem = both.split("_")
    elif split := _ENDS_IN_A_SUITE.fullmatch(both):
        algorithm, problem = split.groups()
    else:
        notes.append(
            f"'{both}' does not say where the algorithm's name ends and the problem's begins. "
            "Keep the files in a folder named after the algorithm, as PlatEMO does."
        )
        return FoundRun(str(path), run=run)
    return FoundRun(str(path), problem + sizes, algorithm, run)


def _final_values(metric: Any, who: str, notes: list[str]) -> dict[str, float]:
    values = {}
    is_struct = isinstance(metric, np.ndarray) and metric.size == 1
    for name in (metric.dtype.names or ()) if is_struct else ():
        try:
            # Some versions put a column of evaluations first. The last number is the same.
            value = float(numbers(metric[name].item()).flat[-1])
        except (ValueError, IndexError):
            notes.append(f"{who}: the metric {name} holds no numbers, and was left out.")
            continue
        if math.isnan(value):
            notes.append(
                f"{who}: some runs have no {name}. PlatEMO gave NaN, as it does when no solution "
                "is feasible."
            )
        else:
            values["seconds" if name == "runtime" else name] = value
    return values


def _evaluations(variables: Mapping[str, Any]) -> int | None:
    with suppress(LookupError, TypeError, ValueError, OverflowError):
        if "FE" in variables:
            return int(numbers(variables["FE"]).item())
        if variables["result"].dtype == object and variables["result"].shape[1] == 2:
            return int(numbers(variables["result"][-1, 0]).item())
    return None


def _with_front(run: FoundRun, population: Population, who: str, notes: list[str]) -> FoundRun:
    objectives, designs, is_feasible = population
    is_finite = np.isfinite(objectives).all(axis=1)
    if not is_feasible.all():
        notes.append("Infeasible members of the final populations were left out.")
    if np.any(is_feasible & ~is_finite):
        notes.append(f"{who}: members with an infinite or NaN objective were left out.")
    kept = is_feasible & is_finite
    return replace(
        run,
        points=objectives[kept],
        maximised=[False] * objectives.shape[1],  # PlatEMO only minimises.
        designs=None if designs is None else designs[kept],
    )


def _unread(has_reader: bool) -> str:
    cause = (
        "The final population is missing or cannot be read. To save it as plain arrays,"
        if has_reader
        else f"{missing_extra('Reading populations', 'matlab')}\nOr, to save them as plain arrays,"
    )
    return (
        f"{cause} run this in MATLAB in PlatEMO's folder, with PlatEMO on the path, and import "
        f"the folder Plain:\n{SAVE_AS_ARRAYS}"
    )
