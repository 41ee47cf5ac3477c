from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from structures.build import build_truss
from tests.support.commands import TINY
from tests.support.trusses import two_bar
from tracker.analysis.samples import Measure, load_samples
from tracker.locations import database_location
from tracker.reporting.figures.design import design_figure
from tracker.reporting.figures.fronts import attainment, fronts_figure
from tracker.reporting.figures.style import styles
from tracker.storage.schema import open_database
from tracker.storage.selection import Selection

KINDS = ("fronts", "convergence", "box", "attainment", "ranks")
HOSTILE = "<img src=x onerror=alert(1)> $\\bad{ _"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            "fronts -p 10c",
            [
                "Weight (lb)",
                "Max. displacement (in)",
                "Reference point",
                "Best known front",
                "Left end",
            ],
        ),
        ("convergence", ["Evaluations", "IGD+", "r-gde3-apm", "72d"]),
        ("box --generation 20", ["Hypervolume", "r-nsga-ii"]),
        ("attainment -p 72d", ["Weight (lb)", "r-woa"]),
        ("ranks", ["Critical difference (Nemenyi): 3.32"]),
        ("design --run 25", ["72d, run 25", "z (in)"]),
    ],
)
def test_figures_are_labelled(study, arguments, words):
    study("plot", *arguments.split(), "-o", "figure.svg")
    drawn = Path("figure.svg").read_text()
    assert [word for word in words if word not in drawn] == []


def test_the_suffix_chooses_the_format(cli):
    for suffix, magic in (("png", b"\x89PNG"), ("PDF", b"%PDF")):
        cli("plot", "design", "10c", "-o", f"design.{suffix}")
        assert Path(f"design.{suffix}").read_bytes().startswith(magic)
    assert ".png or .svg or .pdf" in cli.refuses("plot", "design", "10c", "-o", "design.doc")
    assert len(list(Path().iterdir())) == 2


def test_a_design_shows_area_as_thickness_and_stress_as_colour():
    (bars,) = design_figure(build_truss(two_bar()), np.array([1.0, 4.0]), "").axes[0].collections
    assert_allclose(bars.get_array(), [-10, -2.5])
    assert bars.get_linewidths()[1] == pytest.approx(4 * bars.get_linewidths()[0])


@pytest.mark.parametrize("runs", [1, 3, 4, 7, 30])
def test_attainment_matches_brute_force(runs):
    rng = np.random.default_rng(runs)
    fronts = [rng.random((rng.integers(run == 0, 6), 2)) for run in range(runs)]
    across = np.linspace(0, 1, 50)
    reached = np.sort(
        [[f[f[:, 0] <= x, 1].min(initial=np.inf) for x in across] for f in fronts], axis=0
    )
    assert_allclose(
        attainment(fronts, across), [reached[int(np.ceil(q * runs)) - 1] for q in (0.25, 0.5, 0.75)]
    )


def test_an_algorithm_keeps_its_style():
    alone = styles(SimpleNamespace(unfiltered_algorithms=["r-gde3"]))
    crowd = styles(
        SimpleNamespace(unfiltered_algorithms=["mine", "r-woa", "r-gde3", *"abcdefghij"])
    )
    assert alone["r-gde3"] == crowd["r-gde3"]
    assert len(set(crowd.values())) == 13


def test_runs_that_never_reach_the_roi_still_draw(cli):
    cli("run", "-p", "942c", "-a", "r-woa", "-a", "r-gde3", *TINY, "--generations", 0)
    assert [row["outside_roi"] for row in cli.json("compare")] == [2] * 4
    assert "942c: no run reached the ROI" in cli("compare").out
    for kind in KINDS:
        assert "no point in the ROI" in cli("plot", kind, "-o", f"{kind}.png").err


@pytest.mark.parametrize("problem", ["10c", "72d"])
@pytest.mark.parametrize("study", ["sqlite"], indirect=True)
def test_the_end_zooms_show_the_ends(study, problem):
    database = open_database(database_location(study.db), "read")
    samples = database.read(lambda c: load_samples(c, Selection(None, [problem]), Measure()))
    figure = fronts_figure(database, samples)
    database.close()
    main, left, _, right = figure.axes
    reference, _, *runs = (line.get_xydata() for line in main.lines)
    for points in (reference, np.vstack(runs)):
        for zoom, objective in ((left, 0), (right, 1)):
            assert zoom.viewLim.contains(*points[points[:, objective].argmin()])
    assert left.viewLim.width < 0.3 * main.viewLim.width
