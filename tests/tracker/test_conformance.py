"""`tracker check`: each check fails an algorithm with that fault, and no sound one."""

import os
from pathlib import Path

import pytest

from algorithms.registry import BUILT_IN
from tracker import InputError, check_algorithm
from tracker.execution.conformance.checks import judge
from tracker.execution.conformance.watching import Watcher
from tracker.studies.algorithms import choose_algorithm
from tracker.studies.spec import AlgorithmEntry

TEMPLATE = """\
import copy, os, time
import numpy as np
from algorithms import Algorithm

class Mine(Algorithm):
    {top}
    def run(self, search):
        {before}
        while {condition}:
            x = search.random_variables()
            {change}
            found = search.evaluate(x)
            {after}
"""


def written(**parts):
    plain = dict.fromkeys(("top", "before", "change", "after"), "")
    Path("mine.py").write_text(
        TEMPLATE.format(**{**plain, "condition": "search.remaining", **parts})
    )
    return "mine.py:Mine"


def judged(name):
    """In this process, which spares each test the start of another."""
    choice = choose_algorithm(AlgorithmEntry(name=name))
    return judge(choice, lambda job: Watcher(lambda: None, pytest.fail).observe(job))


def with_result(result, verdicts):
    return {verdict.check: verdict.cause for verdict in verdicts if verdict.result == result}


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_algorithm_passes(name):
    verdicts = judged(name)
    assert not with_result("fail", verdicts)
    skipped = ["three objectives", "negative objectives"] if name == "r-memetic" else []
    assert list(with_result("skip", verdicts)) == skipped


SWALLOW = (
    "for _ in range(3):\n                try: search.evaluate(x)\n                except: pass"
)
FAULTS = [
    ("runs", "ZeroDivisionError: division by zero (mine.py, line 13)", {"after": "1 / 0"}),
    ("budget", "spent 180 of 200", {"condition": "search.generation < search.generations"}),
    ("budget", "200 designs that its Search", {"after": "search._problem.evaluate(x)"}),
    ("budget", "did not count", {"change": "copy.deepcopy(search).evaluate(x)"}),
    ("budget", "do not catch BaseException", {"after": SWALLOW}),
    ("bounds", "100% of the proposals", {"change": "x = search.rng.random(x.shape)"}),
    ("bounds", "of variable 2", {"change": "x = abs(x)"}),
    ("same seed", "the second time", {"change": "x += time.perf_counter_ns() % 10**9 * 1e-13"}),
    (
        "different seeds",
        "the same designs",
        {"before": "search.rng = np.random.default_rng(0)"},
    ),
    ("constraints", "ValueError", {"after": "found.objectives[found.feasible].min()"}),
    ("constraints", "ValueError", {"after": "found.violations.reshape(len(x))"}),
    ("three objectives", "too many values", {"after": "f1, f2 = found.objectives.T"}),
    (
        "several reference points",
        "broadcast",
        {"after": "found.objectives - search.reference_points"},
    ),
    (
        "negative objectives",
        "probabilities",
        {"after": "f = found.objectives.sum(0); search.rng.choice(len(f), p=f / abs(f).sum())"},
    ),
    ("mixed variables", "AssertionError", {"before": "assert not (search.lower % 1).any()"}),
    ("odd population", "reshape", {"change": "x.reshape(2, -1, x.shape[1])"}),
    (
        "odd population",
        "spent 200 of 210",
        {"condition": "search.remaining >= 20", "change": "x = x[:20]"},
    ),
    (
        "after other runs",
        "local variables",
        {
            "before": "os.environ['LEFT_OVER'] += 'x' * (len(search.weights) == 3)",
            "change": "x = np.roll(x, len(os.environ['LEFT_OVER']), axis=0)",
        },
    ),
]


@pytest.mark.parametrize(("check", "cause", "parts"), FAULTS)
def test_a_fault_fails_its_check_and_no_other(check, cause, parts, monkeypatch):
    monkeypatch.setenv("LEFT_OVER", "")
    failed = with_result("fail", judged(written(**parts)))
    assert list(failed) == [check]
    assert cause.lower() in failed[check].lower()


@pytest.mark.parametrize(
    ("change", "cause"), [("x[0, 0] = np.nan", "NaN"), ("x = x.T", "expected rows of 4 variables")]
)
def test_a_malformed_proposal_fails_the_bounds_even_if_the_error_is_caught(change, cause):
    verdicts = judged(written(change=change))
    assert cause in with_result("fail", verdicts)["bounds"]
    assert len(with_result("skip", verdicts)) == len(verdicts) - 2
    caught = f"{change}\n            try: search.evaluate(x)\n            except ValueError: pass"
    assert list(with_result("fail", judged(written(after=caught)))) == ["bounds"]


def test_what_a_real_run_forgives_passes():
    """Global generators are seeded, a file's state is dropped, and proposals are clipped."""
    name = written(
        top="min_population = 33",
        before="assert search.population_size >= 33; Mine.n = getattr(Mine, 'n', 0) + 1",
        condition="True",
        change="x[:17] += 1e4 + Mine.n; x[17:, 0] = np.random.uniform(2, 9 + Mine.n / 9)",
    )
    passed = with_result("pass", verdicts := judged(name))
    assert len(passed) == len(verdicts)
    assert passed["budget"] == "340 evaluations"
    assert passed["bounds"] == "50% of the proposals lay outside and were clipped"


def test_the_command_ends_an_algorithm_that_hangs_and_needs_no_database(cli):
    name = written(before="while len(search.weights) == 3: time.sleep(1)")
    result = cli.attempt("check", name, "--timeout", 3, "--format", "csv")
    assert result.code == 1
    assert "three objectives,fail,it neither evaluated anything nor returned for 3 s" in result.out
    assert "constraints,pass," in result.out
    assert "odd population,skip," in result.out
    assert os.listdir() == ["mine.py"]  # noqa: PTH208
    assert "unknown algorithm" in cli.refuses("check", "r-wao").lower()


def test_the_function_names_the_failures_of_a_class_that_never_stops():
    from algorithms import Algorithm

    class Stubborn(Algorithm):
        def run(self, search):
            while True:
                try:  # noqa: SIM105
                    search.evaluate(search.random_variables() * 0)
                except BaseException:
                    pass

    with pytest.raises(AssertionError, match=r"Stubborn fails .*\n  budget: it went on after"):
        check_algorithm(Stubborn)
    with pytest.raises(InputError, match="above zero"):
        check_algorithm(Stubborn, timeout=0)


def test_the_order_of_a_set_of_text_is_noticed():
    change = "x = np.roll(x, sum(i * ord(c) for i, c in enumerate(set('abcdefgh'))), axis=0)"
    with pytest.raises(AssertionError, match=r"fails 1 check:\n  same seed: .* in another process"):
        check_algorithm(written(change=change))
