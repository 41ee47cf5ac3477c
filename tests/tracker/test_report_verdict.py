"""The report's verdict says what the tests show, and no more."""

import numpy as np
import pytest

from tests.support.reports import report_of, section_text
from tests.support.results import import_values
from tracker import Tracker

RUNS = np.arange(8) / 100


def on_problems(count, **levels):
    return {(f"p{k}", name): RUNS + level for k in range(count) for name, level in levels.items()}


CASES = {
    "one algorithm": (on_problems(2, a=1), ["Only a has values: nothing is compared."]),
    "a clear lead": (
        on_problems(8, a=1, b=3, c=2),
        [
            "b has the best mean rank. It is 1.00, by the mean over runs on 8 problems.",
            "significantly better than the rank of a, but not than that of c",
            "b: significantly better on 8 of 8 problems.",
        ],
    ),
    "too few problems": (
        on_problems(2, a=2, b=1),
        ["too few to test the ranks", "worse on 2 of 2"],
    ),
    "ranks by chance": (
        {**on_problems(7, a=2, b=1), **on_problems(3, a=1, b=2)},
        [
            "a has the best mean rank.",
            "The ranks do not differ significantly (Friedman's p = 1): the order may be chance.",
            "b: significantly better on 3 of 7 problems, significantly worse on 4.",
        ],
    ),
    "all alike": (
        on_problems(3, a=1, b=1),
        ["All algorithms have the same mean rank.", "no significant difference on 3 of 3"],
    ),
    "a shared lead": (on_problems(1, a=1, b=2, c=2), ["b and c share the best mean."]),
    "a lead within the noise": (
        on_problems(1, a=1, b=1.001),
        ["b has the best mean. It is not shown to differ from a, so that lead may be chance."],
    ),
    "a lead that is tested against the baseline only": (
        on_problems(1, a=1, b=3, c=2),
        ["b has the best mean. It is significantly better than a. It was not tested against c"],
    ),
    "a mean that one run carries": (
        {("p", "a"): [*RUNS[1:], 100], ("p", "b"): RUNS + 1},
        ["a has the best mean. Yet run by run it is significantly worse than b."],
    ),
    "too few runs": (
        {("p", "a"): [1, 2], ("p", "b"): [3, 4]},
        ["not shown to differ from a", "b: too few runs to tell.", "That takes 4 of each"],
    ),
    "a missing cell": (
        {**on_problems(2, a=1, b=2), ("q", "a"): RUNS},
        [
            "on 2 problems (of 3 in the table)",
            "not tested for lack of results on 1",
            "q: no runs of b",
        ],
    ),
    "one ranked problem among others": (
        {**on_problems(1, a=1, b=2), ("q", "a"): RUNS},
        ["On p0: b has the best mean. It is significantly better than a. Not ranked", "cell: q."],
    ),
    "no common problem": (
        {("p", "a"): RUNS, ("q", "b"): RUNS},
        ["There is no overall ranking.", "b: not tested for lack of results on 2 of 2 problems."],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_verdict_follows_from_the_tests(cli, case):
    samples, sentences = CASES[case]
    import_values(cli, samples)
    verdict = section_text(report_of(cli), "verdict")
    for sentence in sentences:
        assert sentence in verdict


def test_the_verdict_follows_the_direction_and_the_flags(cli):
    import_values(cli, {("p", "a"): [*RUNS[1:], 100], ("p", "b"): RUNS + 1}, indicator="igd")
    verdict = section_text(report_of(cli, "--baseline", "b", "--summary", "median"), "verdict")
    assert (
        "igd, lower is better a has the best median. It is significantly better than b." in verdict
    )
    assert "against b a: significantly better." in verdict


def test_infinite_means_are_no_tie(cli):
    runs = {("p", "good"): [*RUNS, np.inf], ("p", "bad"): [np.inf] * 9}
    import_values(cli, runs, indicator="igd_plus")
    verdict = section_text(report_of(cli), "verdict")
    assert "No mean is finite, so none is the best." in verdict
    assert "bad: significantly worse" in verdict
    verdict = section_text(report_of(cli, "--summary", "median"), "verdict")
    assert "good has the best median. It is significantly better than bad." in verdict


def test_run_times_do_not_stand_in_for_missing_scores(cli):
    for algorithm in "ab":
        with Tracker(cli.db).record(study="s", problem="p", algorithm=algorithm, seed=1) as run:
            run.log_generation([[1, 2]], violations=[1])
    verdict = section_text(report_of(cli), "verdict")
    assert "No run is scored, so there is no verdict." in verdict and "best" not in verdict
    assert "p: no finished run found a feasible solution." in verdict
    assert "No run is scored, so only run times are shown." in cli("compare").out
    assert "is scored" not in cli("compare", "--indicator", "seconds").out


def test_a_sweep_has_a_row_for_each_variant_and_starts_with_the_best(cli):
    import_values(cli, on_problems(1, **{f"v{k}": k for k in range(13)}))
    html = report_of(cli)
    assert "<tr><td>v12</td><td><strong>12.0" in html
    assert "not tested against v1, v2, v3, v4 and 7 more" in section_text(html, "verdict")
    shown = [
        part.split('"')[0] for part in html.split('{"name":"v')[1:] if '"isOn":true' in part[:90]
    ]
    assert shown == ["0", *map(str, range(6, 13))]
