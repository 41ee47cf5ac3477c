"""Run the examples in the README and docs/, each page from top to bottom in one folder."""

import re
import shutil
import sys

import click
import pytest

from tests.support.commands import ROOT, Cli
from tests.support.pages import PAGES, SHORT, Reader, blocks, parse
from tracker.cli import tracker

LESS_SEARCH = {
    "lightest._MOST_STARTS": 3,
    "lightest._MOST_ROUNDS": 40,
    "tracing._MOST_ANCHORS": 15,
    "tracing._LEAST_ANCHORS": 15,
    "tracing._MOST_RESTARTS": 2,
    "tracing._POLISHES": 2,
}


@pytest.fixture(scope="session")
def quick_database(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("docs") / "tracker.db")
    cli("run", "quick", *SHORT, "--workers", 1)
    return cli.db


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search(r"^(tracker |```python)", p.read_text("utf-8"), re.M)],
    ids=lambda p: p.name,
)
def test_examples_run(page, cli, request, monkeypatch, empty_folder):
    for name, value in LESS_SEARCH.items():
        monkeypatch.setattr(f"structures.optimising.{name}", value)
    if page.name == "mlflow.md":
        cli("run", "-p", "10c", "-a", "r-woa", *SHORT, "--runs", 1)
    else:
        shutil.copy(request.getfixturevalue("quick_database"), cli.db)
    shutil.copytree(ROOT / "examples", "examples")
    monkeypatch.syspath_prepend(empty_folder)
    try:
        Reader(cli, lambda: request.getfixturevalue("postgres")).follow(page)
    finally:
        for _, name, _ in blocks(page):
            sys.modules.pop(name.removesuffix(".py"), None)


@pytest.mark.parametrize("slip", ["uii", "ui --prot 1", "ui --port x", "mlflow sync --chek"])
def test_a_command_that_is_only_parsed_can_fail(slip):
    with pytest.raises(click.UsageError):
        parse(["--db", "a.db", *slip.split()])


def test_sql_recipes_run_on_both_databases(study):
    recipes = [text for page in PAGES for language, _, text in blocks(page) if language == "sql"]
    assert len(recipes) >= 5
    for recipe in recipes:
        assert study.sql(recipe), recipe


def test_the_tutorial_shows_the_shipped_example():
    (shown,) = (
        text for _, name, text in blocks(ROOT / "docs/own-algorithms.md") if name == "cauchy.py"
    )
    assert shown in (ROOT / "examples/cauchy.py").read_text()


def test_every_command_and_option_is_in_the_reference():
    reference, waiting = (ROOT / "docs/cli.md").read_text("utf-8"), [tracker]
    for command in waiting:
        waiting += getattr(command, "commands", {}).values()
        for word in (command.name, *(p.opts[0] for p in command.params if p.opts[0][0] == "-")):
            assert re.search(rf"(?<![\w-]){word}\b", reference), (command.name, word)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page_and_each_picture_is_shown():
    listed = re.findall(r"\| \[[^]]*\]\(docs/(.*?)\)", PAGES[0].read_text("utf-8"))
    assert sorted(listed) == [page.name for page in PAGES[1:]]
    shown = {name for p in PAGES for name in re.findall(r"images/(.*?)\)", p.read_text("utf-8"))}
    assert shown == {path.name for path in (ROOT / "docs/images").iterdir()}


def test_the_guarantees_name_tests_that_exist():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/guarantees.md").read_text("utf-8")))
    assert len(named) > 10
    assert named <= {path.stem for path in (ROOT / "tests/tracker").iterdir()}


def test_the_readme_installs_this_version():
    (version,) = re.findall(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.M)
    assert f"truss_tracker-{version}-py3-none-any.whl" in PAGES[0].read_text("utf-8")
