import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from numpy.testing import assert_allclose

from structures.assessment import assess
from structures.build import build_truss
from tests.support.trusses import lattice, two_bar
from tracker.errors import InputError
from tracker.reporting.figures.design import View, assessment_figure
from tracker.reporting.figures.style import image

DATA = Path(__file__).parents[1] / "data"
SI = {"length": "m", "force": "N", "weight": "kg"}
CASES = [
    {"name": "down", "loads": [["top", 0, -12]]},
    {"name": "side", "loads": [["top", 32, 0]]},
]


def draw(document, areas=None, view=None, **given):
    truss, view = build_truss(document), view or View()
    design = view.assessed(truss, lambda **more: assess(truss, areas, **given, **more))
    return assessment_figure(design, "title", view)


def words(figure):
    texts = [*figure.texts, *figure.legends[0].texts, *figure.axes[0].texts]
    return " ".join(text.get_text() for text in texts)


def parts(figure, name):
    return figure.findobj(lambda artist: artist.get_gid() == name)


def arrows(figure):
    """The direction of each. The first vertex is the tip, and the outline is symmetric."""
    spans = [a.get_xy()[0] - a.get_xy()[1:-1].mean(axis=0) for a in parts(figure, "load")]
    return [(span / np.linalg.norm(span)).round(6).tolist() for span in spans]


def test_the_roof_is_labelled_without_collisions():
    known = next(
        d for d in json.loads((DATA / "lightest.json").read_text()) if d["truss"] == "roof"
    )
    figure = draw(json.loads((DATA / "roof.json").read_text()), sections=known["design"])
    said = words(figure)
    for part in (
        f"Weight {known['weight']:.1f} kg, utilisation {known['utilisation']:.3f}. Governed by",
        "'snow, factored', with self-weight \u00d71.35",
        f"{1.35 * 9000 + 1.5 * 13500:,.0f} N",
        "1 top outer CHS 114.3x5",
        "Not checked: buckling of the whole truss (no limit), out-of-plane buckling",
    ):
        assert part in said
    assert [len(parts(figure, name)) for name in ("node", "mark", "load")] == [18, 33, 9]
    renderer = FigureCanvasAgg(figure).get_renderer()
    artists = [*figure.axes[0].texts, *parts(figure, "load"), *figure.texts, *figure.legends]
    boxes = [artist.get_window_extent(renderer) for artist in artists]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)


def test_colour_is_the_worst_case_and_the_rest_is_the_governing_one():
    """By hand, the forces are -10 and -10 under `down`, and 20 and -20 under `side`."""
    figure = draw(two_bar(load_cases=CASES), [0.25, 1.0])
    (bars,), (halos,) = parts(figure, "bars"), parts(figure, "overloaded")
    assert_allclose(bars.get_array(), [1.6, 0.4])
    assert (bars.norm.vmin, bars.norm.vmax) == (0, 1)
    assert_allclose(halos.get_segments(), [[[0, 0], [4, 3]]], atol=1e-9)
    assert [dashes is None for _, dashes in bars.get_linestyle()] == [True, False]
    assert arrows(figure) == [[1, 0]]
    assert "1.600. EXCEEDS ITS LIMITS. Governed by stress of bar 1 (left" in words(figure)
    assert "Not checked: member buckling (no rule)" in words(figure)

    figure = draw(two_bar(load_cases=CASES), [0.25, 1.0], View(case="down"))
    assert_allclose(parts(figure, "bars")[0].get_array(), [0.8, 0.2])
    assert arrows(figure) == [[0, -1]]
    assert "EXCEEDS" in words(figure)
    assert "of this case alone" in words(figure)


@pytest.mark.parametrize(("excess", "text"), [(1e-14, "1.000. Gov"), (2e-5, "1.00002. EXCEEDS")])
def test_only_rounding_may_pass_the_limit(excess, text):
    figure = draw(two_bar(), [0.2 / (1 + excess), 1.0])
    assert text in words(figure)
    assert bool(parts(figure, "overloaded")) == ("EXCEEDS" in text)


@pytest.mark.parametrize(("held", "free", "axis"), [("y", "x", 1), ("x", "y", 0)])
def test_a_roller_is_not_a_pin_and_bears_along_its_axis(held, free, axis):
    bars = [["left", "top"], ["right", "top"], ["left", "right"]]
    figure = draw(
        two_bar(
            bars=bars,
            supports=[["left", "xy"], ["top", held]],
            load_cases=[{"loads": [["right", 0, -1]]}],
        ),
        [1, 1, 1],
    )
    (pin,), (roller,) = parts(figure, "Pin"), parts(figure, f"Roller, free in {free}")
    assert pin.get_markerfacecolor() != roller.get_markerfacecolor()
    assert_allclose(roller.get_xydata(), [[4, 3]])
    base = roller.get_marker().vertices[1:3].mean(axis=0)
    assert_allclose(np.abs(base), np.eye(2)[axis], atol=1e-9)


def test_names_stay_text_and_3d_rollers_name_their_axes():
    document = lattice((2, 2, 2))
    document["supports"] = [[0, "xyz"], [4, "yz"], [2, "z"]]
    document["bars"] = [[a, b, ("_top", r"$\bad{x_1$")[g]] for a, b, g in document["bars"]]
    document["load_cases"][0]["name"] = r"$\bad{$"
    drawn = image(draw(document, [1, 2]), ".svg").decode()
    for text in ("_top", r"$\bad{x_1$", r"$\bad{$", "Roller, free in x -", "free in x and y"):
        assert text in drawn


def test_the_deformed_shape_has_the_stated_magnification():
    """The top sinks by P L / (2 E A sin^2) = 60 / (2 * 200 * 4 * 0.36)."""
    figure = draw(two_bar(), [4, 4], View(deformed=True))
    assert "magnification \u00d72: the largest movement is 0.1042" in words(figure)
    assert_allclose(parts(figure, "bars")[0].get_segments()[0][1], [4, 3 - 2 * 60 / 576])


def test_modes_match_hand_calculations():
    """The top's stiffness is 2 E A / L times 0.36 upwards and 0.64 sideways."""
    unloaded = two_bar(units=SI, masses=[["top", 10]], load_cases=[])
    for mode, share, still in ((1, 0.36, 0), (2, 0.64, 1)):
        figure = draw(unloaded, [1, 1], View(mode=mode))
        hertz = np.sqrt(80 * share / (10 + 20 / 3)) / (2 * np.pi)
        assert f"Mode {mode} at {hertz:.4g} Hz" in words(figure)
        moved = parts(figure, "bars")[0].get_segments()[0][1] - [4, 3]
        assert np.isclose(moved, 0).tolist() == [axis == still for axis in (0, 1)]
    assert "1 added mass of 10 kg" in words(figure)
    assert "Not checked: stress, member buckling" in words(figure)
    # Each bar's force of -10 takes 10 / 5 * 0.64 from the upward stiffness.
    figure = draw(two_bar(), [1, 1], View(mode="buckling"))
    assert f"at {80 * 0.36 / (4 * 0.64):.4g} times the loads" in words(figure)
    with pytest.raises(InputError, match="no multiple of 'case 1' buckles"):
        draw(two_bar(load_cases=[{"loads": [["top", 0, 12]]}]), [1, 1], View(mode="buckling"))


@pytest.mark.parametrize(("shape", "fault"), [([4, 0], "a mechanism"), ([0, 0], "has no length")])
@pytest.mark.parametrize("view", [View(colour="stress", deformed=True), View(mode="buckling")])
def test_an_unsound_design_is_drawn_and_called_so(shape, fault, view):
    variables = [{"name": a, "bounds": [0, 5], "sets": [["top", a, 1]]} for a in "xy"]
    figure = draw(two_bar(shape_variables=variables), [1, 1], view, shape=shape)
    assert "NOT SOUND" in words(figure)
    assert fault in words(figure)
    (bars,) = parts(figure, "bars")
    assert bars.get_array() is None
    assert_allclose(bars.get_segments()[1], [[8, 0], shape], atol=1e-9)


def test_labels_go_by_size_unless_they_are_chosen():
    def labelled(document, areas, labels):
        figure = draw(document, areas, View(labels=labels))
        return [bool(parts(figure, name)) for name in ("node", "mark")]

    assert labelled(lattice((30, 2)), [1, 1], "auto") == [False, True]
    assert labelled(lattice((30, 2)), [1, 1], "nodes") == [True, False]
    assert labelled(two_bar(), [1, 1], "none") == [False, False]


@pytest.mark.parametrize("study", ["sqlite"], indirect=True)
def test_stored_designs_are_those_that_pick_offers(study):
    limit = study.json("pick", "10c")[0]["max_displacement"]
    for ours, theirs in ((["--lightest"], 1e9), (["--max-displacement", limit], limit)):
        best = study.json("pick", "10c", "--max-displacement", theirs)[0]
        study("plot", "design", "10c", *ours, "--labels", "none", "-o", "design.svg")
        assert f"Weight {best['weight']:,.1f}".removesuffix(".0") in Path("design.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("10c --case wind", "unknown case 'wind'"),
        ("10c --mode 0", "a mode's number, from 1"),
        ("10c --mode 9", "at most 8 modes"),
        ("10c --mode 1 --deformed", "not both"),
        ("10c --lightest --near 1,2", "not both"),
        ("10c --lightest --shape 1", "or else choose a stored one"),
        ("10-bar-frequency --deformed", "has no loads"),
    ],
)
def test_what_cannot_be_drawn_is_refused(cli, arguments, message):
    assert message in cli.refuses("plot", "design", *arguments.split(), "-o", "design.png")
    assert not Path("design.png").exists()
