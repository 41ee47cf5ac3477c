"""The checks, and what an algorithm's runs say about each."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from tracker.errors import InputError
from tracker.execution.conformance import problems
from tracker.execution.conformance.process import Process
from tracker.execution.conformance.watching import Observation
from tracker.execution.job import Job, job_for
from tracker.problems.choice import choose_problem
from tracker.problems.steering import Steering
from tracker.studies.algorithms import AlgorithmChoice, choose_algorithm
from tracker.studies.spec import AlgorithmEntry
from tracker.table import counted

_POPULATION, _GENERATIONS = 20, 9
_MOST_OUTSIDE = 0.75
"""The share of one variable's values beyond which clipping, not the algorithm, places it."""
_CHECKS = (
    "runs",
    "budget",
    "bounds",
    "same seed",
    "different seeds",
    *problems.FEATURES,
    "after other runs",
)


class Verdict(NamedTuple):
    check: str
    result: Literal["pass", "fail", "skip"]
    cause: str = ""


def check_algorithm(algorithm: Any, *, timeout: float = 30.0) -> None:
    """Raise `AssertionError`, naming each failure, unless `algorithm` passes `tracker check`.

    It is anything that `Tracker.run` takes as one: a name, `FILE.py:Class`, a class or an
    instance. `timeout` is the most seconds that it may go without evaluating.

    >>> check_algorithm("r-gde3:f=0.7")
    """
    __tracebackhide__ = True  # pytest then shows the caller's line.
    label, found = verdicts(algorithm, timeout)
    if failed := [f"\n  {v.check}: {v.cause}" for v in found if v.result == "fail"]:
        raise AssertionError(f"{label} fails {counted(len(failed), 'check')}:{''.join(failed)}")


def verdicts(algorithm: Any, timeout: float) -> tuple[str, list[Verdict]]:
    """The algorithm's label, and a verdict for every check."""
    if not 0 < timeout < math.inf:
        raise InputError(f"the timeout must be a number of seconds above zero, not {timeout}.")
    timeout = min(timeout, 1e6)
    # Fixed and unlike, so that sets of text have another order in each.
    with closing(Process(timeout, 1)) as process, closing(Process(timeout, 2)) as another:
        choice = choose_algorithm(AlgorithmEntry(name=algorithm))
        return choice.label, judge(choice, process.observe, another.observe)


def judge(
    choice: AlgorithmChoice,
    observe: Callable[[Job], Observation],
    observe_elsewhere: Callable[[Job], Observation] | None = None,
) -> list[Verdict]:
    has_ended = False

    def run(case: problems.Case, seed: int = 1, *, elsewhere: bool = False) -> Observation:
        nonlocal has_ended
        if has_ended:
            return Observation(is_last=True)
        watch = observe_elsewhere if elsewhere and observe_elsewhere else observe
        seen = watch(replace(_job(choice, case), seed=seed))
        has_ended = seen.is_last
        return seen

    found = []
    for verdict in _in_turn(run, choice.kind.trusses_only):
        found.append(verdict)
        if has_ended and verdict.result == "fail":
            break
    reason = "needs a run that ends" if has_ended else "needs a run without an error"
    by_check = {verdict.check: verdict for verdict in found}
    return [by_check.get(check, Verdict(check, "skip", reason)) for check in _CHECKS]


def _in_turn(run: Callable[..., Observation], trusses_only: bool) -> Iterator[Verdict]:
    plain = problems.ON_A_TRUSS if trusses_only else problems.PLAIN
    first = run(plain)
    yield _verdict("runs", first.error)
    if first.error:
        if first.malformed:
            yield _verdict("bounds", first.malformed)
        return
    yield _verdict("budget", _budget_fault(first), f"{first.spent} evaluations")
    share = f"{first.outside / max(first.proposals, 1):.0%} of the proposals lay outside"
    yield _verdict(
        "bounds", _bounds_fault(first), share + " and were clipped" * (first.outside > 0)
    )

    def fault(seen: Observation) -> str | None:
        """One that the plain run did not have, and that has therefore not been named."""
        new = (find(seen) for find in (_budget_fault, _bounds_fault) if not find(first))
        return seen.error or (
            _budget_fault(seen) if seen.is_last else next(filter(None, new), None)
        )

    def difference(seen: Observation, advice: str) -> str | None:
        differs = seen.designs != first.designs
        return fault(seen) or (f"seed 1 gave other designs {advice}" if differs else None)

    again = difference(run(plain), "the second time; draw from `search.rng`, and keep no state")
    again = again or difference(
        run(plain, elsewhere=True), "in another process; does it go through a set of text?"
    )
    yield _verdict("same seed", again)
    other = run(plain, seed=2)
    alike = "seeds 1 and 2 gave the same designs; draw from `search.rng`"
    yield _verdict("different seeds", fault(other) or (alike * (other.designs == first.designs)))
    cases = problems.FEATURES_OF_TRUSSES if trusses_only else problems.FEATURES
    for feature in problems.FEATURES:
        if feature in cases:
            yield _verdict(feature, next(filter(None, map(fault, map(run, cases[feature]))), None))
        else:
            yield Verdict(feature, "skip", "it is for trusses only")
    if again:
        yield Verdict("after other runs", "skip", "needs the same seed to repeat")
    else:
        advice = "after runs on other problems; keep a run's state in local variables"
        yield _verdict("after other runs", difference(run(plain), advice))


def _verdict(check: str, fault: str | None, remark: str = "") -> Verdict:
    return Verdict(check, "fail", fault) if fault else Verdict(check, "pass", remark)


def _budget_fault(seen: Observation) -> str | None:
    if seen.calls_after_the_end:
        return "it went on after `evaluate` had ended the run; do not catch BaseException"
    if seen.uncounted:
        return f"it evaluated {counted(seen.uncounted, 'design')} that its Search did not count"
    if seen.spent != seen.budget:
        return f"it spent {seen.spent} of {seen.budget} evaluations; go on while `search.remaining`"
    return None


def _bounds_fault(seen: Observation) -> str | None:
    worst = max(seen.outside_by_variable, default=0)
    if seen.malformed or worst <= _MOST_OUTSIDE * seen.proposals:
        return seen.malformed
    return (
        f"{worst / seen.proposals:.0%} of the proposals lay outside the bounds of variable "
        f"{seen.outside_by_variable.index(worst) + 1}; use `search.lower` and `search.upper`"
    )


def _job(choice: AlgorithmChoice, case: problems.Case) -> Job:
    problem = choose_problem(case.problem).steered(Steering(reference_points=case.reference_points))
    least = max(_POPULATION, choice.kind.min_population)
    settings = {**problem.model.settings_for(choice.name), **choice.settings}
    population = least + (least % 2 != case.is_odd)
    return job_for(problem, choice.definition(settings), population, _GENERATIONS)
