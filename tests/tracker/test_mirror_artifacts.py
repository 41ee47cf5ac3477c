"""A run's picture and designs."""

import csv
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.support.commands import ROOT, TINY
from tracker import Tracker
from tracker.layout import Layout, Objective
from tracker.locations import database_location
from tracker.mirror.archive import Archive, designs_csv, designs_note
from tracker.mirror.content import load_content
from tracker.mirror.picture import front_svg
from tracker.results import Yardstick
from tracker.storage.schema import open_database

LAYOUT = Layout((Objective("cost <&>\x01", unit="€"), Objective("life", maximised=True)))


def archive(points, ideal=None, nadir=None, wishes=()):
    points = np.array(points, dtype=float)
    count, width = points.shape
    layout = (LAYOUT if width == 2 else Layout()).sized(width, 1)
    region = ideal and Yardstick("file", np.array(ideal), np.array(nadir), points)
    designs = np.arange(count, dtype=float)[:, None]
    return Archive(7, layout, points, designs, np.reshape(wishes, (-1, width)), region)


@pytest.mark.parametrize("seed", range(6))
def test_thinning_keeps_the_extremes_and_most_of_the_roi(seed):
    rng, width = np.random.default_rng(seed), 2 + seed % 3
    points = rng.dirichlet([1] * width, size=int(rng.choice([201, 260, 5000])))
    nadir = rng.uniform(0.4, 1, width)
    thinned = archive(points, [0] * width, nadir)
    rows = np.array(list(csv.reader(designs_csv(thinned).splitlines()))[1:], dtype=float)
    kept, inside = rows[:, -1].astype(int), np.flatnonzero((points <= nadir).all(axis=1))
    assert len(set(kept)) == len(kept) == 200
    assert (thinned.layout.flipped(rows[:, :-1]) == points[kept]).all()
    for part in filter(len, (np.arange(len(points)), inside)):
        assert {*part[points[part].argmin(axis=0)], *part[points[part].argmax(axis=0)]} <= set(kept)
    assert np.isin(kept, inside).sum() >= min(150, len(inside))
    assert f"200 of the archive's {len(points):,}" in designs_note(thinned)
    assert "tracker front 7 --format csv" in designs_note(thinned)


def test_the_picture_has_the_users_names_and_signs():
    svg = front_svg(archive([[1, -10], [3, -30]], [0, -40], [4, 0], [[1, -30]]), "<run>")
    root = ElementTree.fromstring(svg)
    texts = {element.text: element for element in root if element.tag.endswith("text")}
    assert {"<run>", "cost <&>  (€)", "life, maximised", "2 points, 2 in the ROI"} <= set(texts)

    def at(cost, life):
        return [float(texts[cost].get("x")), float(texts[life].get("y")) - 4]

    def drawn(kind):
        numbers = re.findall(r"M([\d.]+) ([\d.]+)", root.find(f"*[@class='{kind}']").get("d"))
        return np.array(numbers, dtype=float)

    assert np.allclose(drawn("front"), [at("1", "10"), at("3", "30")], atol=1)
    assert np.allclose(drawn("wish"), [at("1", "30")], atol=1)
    assert at("3", "30")[1] < at("1", "10")[1]


@pytest.mark.parametrize(
    "points",
    [
        np.empty((0, 2)),
        [[0, 0]],
        [[1e-310, 1], [2e-310, 1 - 1e-16]],
        [[-1.7e308, 1e300], [1.7e308, -1e300]],
        [[1.7e308, 1]],
        [[1e9, 1, 2], [1e9 + 1e-6, 1, 1]],
        np.eye(30),
    ],
)
def test_any_front_can_be_drawn(points):
    svg = front_svg(archive(points), "run")
    assert ElementTree.fromstring(svg) is not None and not re.search(r"nan|inf\b", svg)


def test_a_small_archives_designs_are_those_of_tracker_front(cli):
    sink = f"{ROOT}/examples/heat_sink.py:heat_sink"
    cli("run", "-p", "10c", "-a", "r-gde3", *TINY, "--keep-designs", "all")
    with Tracker(cli.db).record(study="s", problem=sink, algorithm="a", seed=1) as recording:
        designs = [[4, 0.001, 0.02, "copper"], [9, 0.002, 0.03, "aluminium"]]
        recording.log_generation([[1.0, 10.0], [2.0, 30.0]], variables=designs)
    database = open_database(database_location(None), "read")
    for run in (1, 3):
        content = database.read(lambda connection, run=run: load_content(connection, run))
        assert content.files["designs.csv"] == cli("front", run, "--format", "csv").out
    database.close()
