"""The report in Chromium, as a reader uses it. What it shows is checked against the commands."""

import re
import shlex
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.browser import browser_page
from tests.support.reports import MARKUP, OPTION, STUDY, faults_of, report_of, varied_study


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("report")):
        cli = varied_study()
        report_of(cli)
    with browser_page() as page:
        faults = faults_of(page)
        yield SimpleNamespace(cli=cli, page=page, folder=folder, faults=faults)


@pytest.fixture
def page(opened):
    """Loaded anew only if a test has left it."""
    if not opened.page.url.startswith(report := (opened.folder / "report.html").as_uri()):
        opened.page.goto(report)
    yield opened.page
    faults, opened.faults[:] = list(opened.faults), []
    assert faults == []


def explore(page, problem, view="run"):
    page.locator("#fronts, #explore").first.evaluate("node => node.scrollIntoView()")
    page.wait_for_selector("#front-chart .main-svg", state="attached")
    page.select_option("#problem", label=problem)
    page.select_option("#view", view)


def drawn_points(page):
    """By algorithm's position: the points that the chart holds."""
    traces = page.evaluate(
        """() => document.getElementById('front-chart').data.filter((t) => t.customdata?.length)
            .map((t) => [t.customdata[0][0], t.x, t.y])"""
    )
    return {algorithm: set(zip(x, y, strict=True)) for algorithm, x, y in traces}


def click_lone_point(page):
    """With the mouse, on the marker that has the most room. Returns its place in the chart."""
    page.click("#zoom-all")
    page.locator("#front-chart").scroll_into_view_if_needed()
    markers = page.eval_on_selector_all(
        "#front-chart .point",
        """all => all.filter((p) => p.__data__.data).map((p) => {
            const { e, f } = p.getScreenCTM();
            return [e, f, p.__data__.x, p.__data__.y];
        })""",
    )
    places = np.array(markers)[:, :2]
    gaps = np.sort(np.linalg.norm(places[:, None] - places, axis=2), axis=1)[:, 1]
    x, y, *point = markers[gaps.argmax()]
    page.mouse.move(x, y)
    page.wait_for_selector("#front-chart .hovertext")
    page.mouse.click(x, y)
    return point


def rows_of(page, region):
    return page.eval_on_selector_all(
        f"[aria-label='{region}'] tbody tr",
        "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))",
    )


def shown_command(page, name):
    """Its arguments, as a real shell reads them."""
    line = page.text_content(f"#{name}-command")
    words = subprocess.check_output(["sh", "-c", rf"printf '%s\n' {line}"], text=True).splitlines()
    assert words == shlex.split(line)
    return words[words.index(name) :]


def test_it_opens_on_the_verdict_and_keeps_names_as_text(page):
    assert page.inner_text("h1") == STUDY
    sections = ["Verdict", "Results", "Across problems", "Explore", "Settings", "Provenance"]
    assert page.locator("h2").all_inner_texts() == sections
    assert MARKUP in page.locator("#results th").all_text_contents()
    assert "cr=" in page.inner_text("#settings")
    assert f"numpy {np.__version__}" in page.inner_text("#provenance")
    explore(page, "joint")
    assert page.text_content("#front-chart .xtitle") == f"{MARKUP} (<br>), maximised"
    click_lone_point(page)
    assert f"{MARKUP}: " in page.text_content("#front-chart .hoverlayer")
    page.locator("#distribution").scroll_into_view_if_needed()
    page.wait_for_selector("#distribution .box", state="attached")
    assert "__proto__ (no values)" in page.locator("#distribution .ytick").all_text_contents()
    assert page.locator("img, i, svg a, canvas").count() == 0


def test_the_slider_shows_each_generation_of_the_median_run(page, opened):
    explore(page, "72d")
    runs = opened.cli.json("runs", "-p", "72d", "-a", "r-gde3")
    median = sorted(runs, key=lambda run: run["hypervolume"])[1]["run_id"]
    seen = set()
    for key in ("Home", "ArrowRight", "ArrowRight", "End"):
        page.press("#generation", key)
        _, run, generation, *_ = rows_of(page, "Where the points are from")[1]
        assert run.startswith(f"{median} (seed")
        assert page.inner_text("#generation-text") == f"{generation} of 30"
        stored = opened.cli.json("front", median, "--generation", generation)
        assert drawn_points(page)[1] == {(r["weight"], r["max_displacement"]) for r in stored}
        seen.add(generation)
    assert seen == {"0", "1", "2", "30"}


def test_a_point_that_left_the_archive_has_no_design(page, opened):
    explore(page, "72d")
    page.press("#generation", "Home")
    assert "the point left the archive" in page.inner_text("#design-summary")
    assert page.is_hidden("#truss")
    assert page.locator("#evaluate-command").count() == 0
    assert shown_command(page, "front")[2:4] == ["--generation", "0"]
    page.press("#generation", "End")
    assert page.is_visible("#truss")


@pytest.mark.parametrize("problem", ["72d", "my roof", "18-bar-shape"])
def test_a_clicked_truss_is_the_one_that_its_command_gives(page, opened, problem):
    explore(page, problem, "combined")
    point = click_lone_point(page)
    if problem == "my roof":
        shutil.copy(opened.folder / "my roof.json", "-it's.json")
        page.fill("#truss-file", "-it's.json")
    command = shown_command(page, "evaluate")
    (found,) = opened.cli.json(*command)
    assert_allclose([found["weight"], found["max_displacement"]], point, rtol=1e-12)
    archive = opened.cli.json(*shown_command(page, "front")[:2])
    assert point in [[row["weight"], row["max_displacement"]] for row in archive]
    shown = [float(text) for text in page.locator("#design-summary dd").all_inner_texts()[2:]]
    assert max(shown) == pytest.approx(found["utilisation"], abs=5e-4)
    bars = opened.cli.json(*command, "--bars")
    lines = page.eval_on_selector_all(
        "#truss-drawing [data-bar]",
        "all => all.map((l) => [+l.dataset.bar, l.textContent, l.getTotalLength()])",
    )
    _, titles, lengths = zip(*sorted(lines), strict=True)
    assert_allclose(
        [float(title.split()[-1]) for title in titles],
        [b["utilisation"] for b in bars],
        atol=5.1e-3,
    )
    if problem != "72d":
        assert_allclose(
            np.divide(lengths, [b["length"] for b in bars]),
            lengths[0] / bars[0]["length"],
            rtol=1e-4,
        )
    if problem == "my roof":
        groups = opened.cli.json(*command, "--groups")
        assert [r[:2] for r in rows_of(page, "Groups")] == [
            [g["group"], g["section"]] for g in groups
        ]
    assert page.locator("#truss-drawing .support").count() == (4 if problem == "72d" else 2)
    assert page.locator("#truss-drawing .load").count() > 0


def test_a_function_keeps_its_signs_integers_and_choices(page):
    explore(page, "joint", "combined")
    life, cost = click_lone_point(page)
    bolts, gap, steel = (value for _, value in rows_of(page, "Variables"))
    assert steel in (OPTION, "7")
    size = int(bolts) + float(gap)
    assert (life, cost) == (size + (steel == "7"), size**2 + 9 * (steel == "7"))
    nearest = set()
    for _ in range(2):
        page.click("#design-nearest")
        nearest.add(round(float(page.inner_text("#design-summary dd").split()[0])))
    assert min(nearest) <= 4 and max(nearest) >= 7


def test_the_keyboard_alone_toggles_chooses_zooms_and_turns(page):
    def press(control, key, watched):
        for _ in range(40):
            if page.evaluate("s => document.activeElement.matches(s)", control):
                break
            page.keyboard.press("Tab")
        assert page.evaluate("getComputedStyle(document.activeElement).outlineWidth") == "3px"
        before = watched()
        page.keyboard.press(key)
        assert watched() != before, control

    def view():
        return page.evaluate("document.getElementById('front-chart').layout.xaxis.range")

    explore(page, "my roof")
    page.press("nav a[href='#explore']", "Enter")
    press("#problem", "ArrowUp", lambda: page.text_content("#evaluate-command"))
    press("#explore .toggles input", "Space", lambda: drawn_points(page))
    assert list(drawn_points(page)) == [1]
    assert page.inner_text("#design-summary h3").strip().startswith("r-gde3, run")
    page.keyboard.press("Space")
    press("#zoom-all", "Enter", view)
    for key in ("+", "ArrowLeft", "0"):
        press("#front-chart", key, view)
    press("#design-algorithm", "ArrowUp", lambda: page.inner_text("#design-summary"))
    press("#design-point", "End", lambda: page.text_content("#evaluate-command"))
    press("#turn", "ArrowRight", lambda: page.inner_html("#truss-drawing"))
    x, y, *_ = page.locator("#truss-drawing").bounding_box().values()
    page.mouse.move(x + 100, y + 100)
    page.mouse.down()
    page.mouse.move(x + 50, y + 100)
    page.mouse.up()
    assert page.input_value("#turn") == "65"


def test_many_objectives_imports_and_failed_runs(page):
    explore(page, "72d", "attainment")
    assert page.locator("#front-chart .js-fill").count() == 2
    page.select_option("#problem", label="five")
    page.select_option("#view", "combined")
    assert page.locator("#front-chart .xtick").all_text_contents() == ["f1", "f2", "f3", "f4", "f5"]
    assert rows_of(page, "Where the points are from")[0][1] == "2"
    before = page.inner_text("#design-summary")
    click_lone_point(page)
    assert page.inner_text("#design-summary") != before
    page.select_option("#kind", "scatter")
    assert np.min(list(drawn_points(page)[2])) > 0, "the failed run's points are below zero"
    explore(page, "three")
    page.select_option("#y-axis", label="f3")
    assert page.text_content("#front-chart .ytitle") == "f3"
    assert page.is_hidden("#generation")
    assert "Its design was not stored." in page.inner_text("#design-summary")
    page.select_option("#problem", label=MARKUP)
    assert page.is_hidden("#fronts")
    assert "only their indicator values were imported" in page.inner_text("#explore")


def test_it_works_in_a_sandboxed_frame(page, opened):
    """As in MLflow's artifact viewer."""
    report_of(opened.cli, "-p", "72d", "-p", "joint")
    Path("frame.html").write_text(
        "<input type=file><iframe sandbox=allow-scripts width=1400 height=800></iframe>"
    )
    page.goto(Path("frame.html").resolve().as_uri())
    page.set_input_files("input", "report.html")
    page.evaluate(
        """async () => {
            const bytes = await document.querySelector("input").files[0].arrayBuffer();
            const blob = new Blob([bytes], { type: "text/html" });
            document.querySelector("iframe").src = URL.createObjectURL(blob);
        }"""
    )
    frame = page.frame_locator("iframe")
    frame.locator("nav a[href='#across-problems']").click()
    frame.locator("#profiles .js-line").first.wait_for(state="attached")
    assert re.search(r"r-woa \(\d\.\d\d\)", frame.locator("#ranks").text_content())
    frame.locator("nav a[href='#explore']").click()
    frame.locator("#truss-drawing line").first.wait_for(state="attached")
    frame.locator("#from-start").check()
    frame.locator("#convergence .js-fill").first.wait_for(state="attached")
