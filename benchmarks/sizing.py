"""`tracker size` beside SLSQP and a genetic algorithm, and the time to trace a front."""

import json
import multiprocessing
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize as evolve
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from benchmarks.common import ROOT, markdown, measure, publish, seconds, tracker_command
from structures.optimising.lightest import Lightest
from structures.optimising.model import Model
from structures.optimising.starts import first_start
from structures.optimising.tracing import Tracer
from structures.space import DesignSpace
from structures.support.arrays import Floats
from structures.tracing import trace_front
from tracker.problems.choice import choose_problem
from tracker.problems.kinds.truss import as_truss

PAGE = "sizing.md"
LARGE = ROOT / "tests/data/large"
_MOST_SECONDS = 60


class Case(NamedTuple):
    given: str
    known: float
    limit: float | None = None

    @property
    def name(self) -> str:
        return Path(self.given).stem

    def space(self) -> DesignSpace:
        own = as_truss(choose_problem(self.given).model, self.name).space
        return DesignSpace(own.specification.within(self.limit), discrete=own.is_discrete)


class Rival:
    """Our solver on our variables. It keeps the lightest feasible weight where a parent sees it."""

    def __init__(self, case: Case, best: Any) -> None:
        self.model, self._best = Model(case.space(), ("weight",)), best

    def values(self, positions: Floats) -> Floats:
        """The ratios, and last the weight."""
        space, relaxation = self.model.space, self.model.relaxation
        values = self.model.values(space.designs(space.stored(relaxation.variables(positions))))
        weights = values[values[:, :-1].max(axis=1) <= 1, -1]
        self._best.value = weights.min(initial=self._best.value)
        return np.minimum(values, 1e12)

    def slsqp(self) -> None:
        relaxation, start = self.model.relaxation, first_start(self.model)
        last: dict[bytes, Floats] = {}
        used = np.flatnonzero(self.values(start[None])[0, :-1])  # Not the spare modes.

        def at(position: Floats) -> Floats:
            if (key := position.tobytes()) not in last:
                last.clear()
                last[key] = self.values(position[None])[0]
            return last[key]

        minimize(
            lambda position: len(start) * np.log(at(position)[-1]),
            start,
            method="SLSQP",
            bounds=np.column_stack([relaxation.lower, relaxation.upper]),
            constraints={"type": "ineq", "fun": lambda x: 1 - 1e-6 - at(x)[used]},
            options={"maxiter": 500, "ftol": 1e-8},
        )

    def genetic(self) -> None:
        relaxation, values = self.model.relaxation, self.values

        class Sizing(Problem):  # type: ignore[misc]
            def _evaluate(self, x: Floats, out: dict[str, Floats], *_: Any, **__: Any) -> None:
                found = values(x)
                out["F"], out["G"] = found[:, -1], found[:, :-1].max(axis=1) - 1

        bounds = {"xl": relaxation.lower, "xu": relaxation.upper}
        problem = Sizing(len(relaxation.lower), n_obj=1, n_ieq_constr=1, **bounds)
        evolve(problem, GA(pop_size=50), ("n_eval", 50_050), seed=1)


def cases() -> list[Case]:
    known = json.loads((ROOT / "tests/data/lightest.json").read_text())
    return [
        *(
            Case(e["truss"] + ":discrete" * (e["discrete"] and e["truss"] != "roof"), e["weight"])
            for e in known
        ),
        Case(str(LARGE / "girder-296.json"), 8522, 0.24),
        Case(str(LARGE / "grid-30.json"), 22_700, 0.152),
        Case(str(LARGE / "grid-2888.json"), 20_252, 0.152),
    ]


def cell(case: Case, weight: float, spent: float) -> str:
    found = (
        f"{round(100 * (weight / case.known - 1), 2) + 0.0:+.2f}%" if weight < np.inf else "none"
    )
    return f"{found} in {spent:.1f} s" if spent < _MOST_SECONDS else f"{found}, stopped"


def rival(case: Case, method: Callable[[Rival], None]) -> str:
    """In a process of its own, since nothing else can stop SLSQP within a step."""
    context = multiprocessing.get_context("fork")
    best = context.Value("d", np.inf, lock=False)
    process, start = context.Process(target=method, args=(Rival(case, best),)), time.perf_counter()
    process.start()
    process.join(_MOST_SECONDS)
    spent = time.perf_counter() - start
    process.kill()
    return cell(case, best.value, spent)


def weights() -> str:
    rows = []
    for case in cases():
        model = Model(case.space(), ("weight",))
        model.state(first_start(model))  # Loads the kernels, for the rivals too.
        model.values(model.relaxation.designs(first_start(model)[None]))
        search = Lightest(model, np.random.default_rng(1))
        spent = seconds(search.run)
        assert search.best and search.best.rank.is_feasible
        ours = cell(case, search.best.values[-1], spent)
        smooth = "" if model.space.is_discrete else rival(case, Rival.slsqp)
        rows.append((case.name, f"{case.known:,.6g}", ours, smooth, rival(case, Rival.genetic)))
        print(*rows[-1], sep=" | ", flush=True)
    return markdown(("truss", "known weight", "`size`", "SLSQP", "GA"), rows)


def commands() -> str:
    rows = []
    for case in cases()[-3:]:
        with tempfile.TemporaryDirectory() as folder:
            size = ("size", case.given, "--max-displacement", case.limit, "--format", "json")
            command = tracker_command(Path(folder, "tracker.db"), *size)
            cost = measure(command, 0.11)
            (record,) = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
        figures = (
            f"{record['weight']:,.0f}",
            f"{cost.seconds:.0f}",
            f"{cost.peak_bytes / 1e6:.0f}",
        )
        rows.append((case.name, case.limit, *figures))
    return markdown(("truss", "`--max-displacement`", "kg", "seconds", "MB"), rows)


def tracing() -> str:
    rows = []
    for case in [Case(name, 0) for name in ("942c", "roof", "600-bar-frequency")] + cases()[-3:]:
        space, found = case._replace(limit=None).space(), []
        spent = seconds(lambda: found.append(Tracer(space).trace()))  # noqa: B023
        rows.append([case.name, len(found[0]), f"{spent:.1f}", "", ""])
        if case.name in ("942c", "grid-30"):
            truss = space.specification.truss
            areas = truss.area_range(discrete=False)
            before = seconds(lambda: found.append(trace_front(truss, areas)))  # noqa: B023
            ours, theirs = (np.log(front[:, :2]) for front in found)
            extra = np.interp(-theirs[:-1, 1], -ours[:, 1], ours[:, 0]) - theirs[:-1, 0]
            rows[-1][3:] = (
                f"{before / spent:.0f} times",
                f"{np.median(extra):+.3%}, {extra.max():+.2%}",
            )
    header = ("truss", "designs", "seconds", "against SLSQP", "extra weight: median, most")
    return markdown(header, rows)


def main() -> None:
    threadpool_limits(1)
    for table in (weights, commands, tracing):
        publish(PAGE, table.__name__, table())


if __name__ == "__main__":
    main()
