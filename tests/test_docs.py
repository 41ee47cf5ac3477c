"""Run the examples in the README and docs/, each page from top to bottom in one folder."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support.commands import ROOT, Cli
from tracker.cli import tracker

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SHORT = ("--runs", 2, "--generations", 20, "--population", 10, "--workers", 1, "--no-mlflow")
# These need a server. The tests of the mirror, the cluster and storage run them against real ones.
NEEDS_A_SERVER = re.compile(r"\bui\b|://|--scheduler|mlflow sync")


def blocks(page):
    """Language, file name and text. A block with a name, as in ```toml study.toml, is that file."""
    return re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture(scope="session")
def quick_database(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("docs") / "tracker.db")
    cli("run", "quick", *SHORT)
    return cli.db


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search(r"^(tracker |```python)", p.read_text("utf-8"), re.M)],
    ids=lambda p: p.name,
)
def test_examples_run(page, cli, quick_database, monkeypatch):
    monkeypatch.setattr("structures.optimising.lightest._MOST_STARTS", 3)
    monkeypatch.setattr("structures.optimising.lightest._MOST_ROUNDS", 40)
    shutil.copy(quick_database, cli.db)
    shutil.copytree(ROOT / "examples", "examples")
    namespace = {"__name__": "example"}
    for language, name, text in blocks(page):
        if name:
            Path(name).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("tracker ") and not NEEDS_A_SERVER.search(line):
                    arguments = shlex.split(line, comments=True)[1:]
                    short = (*SHORT, *["--no-trace"] * (page.name == "limits.md"))
                    cli(*arguments, *(short if arguments[0] == "run" else ()))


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
