"""Each check yields what today's code has broken of the release."""

import json
import shutil
import sqlite3
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import griffe

from tests.compatibility.digests import PAPER, PROBLEMS, flags

PACKAGES = ("tracker", "algorithms", "structures")
STUDY = ("run", *flags("-p", PROBLEMS), *flags("-a", PAPER), "--runs", 2, "--no-mlflow")
RESULTS = {
    "archive_points": "point, f1, f2, entered_generation, left_generation",
    "run_history": "generation, x.evaluations, archive_size, feasible_share, "
    "x.hypervolume, x.igd_plus",
    "run_indicators": "yardstick, indicator, value",
    "run_parameters": "name, value",
}
COMMANDS = (
    "runs",
    "show 1",
    "front 1",
    "pick 10c",
    "compare",
    "compare --all-pairs",
    "compare --friedman",
    "profile",
    "problems",
    "algorithms",
    "evaluate 25c --areas 1,1,1,1,1,1,1,1",
    "evaluate 25c --areas 1,1,1,1,1,1,1,1 --groups",
    "trace 10c",
    "verify 1",
    "db status",
    "rescore -p 25c --width 1.5",
    "mlflow sync --check",
)


def on_both(sides, work):
    with ThreadPoolExecutor(2) as threads:
        return list(threads.map(work, sides))


def query(side, statement):
    with closing(sqlite3.connect(side.folder / "tracker.db")) as connection:
        return connection.execute(statement).fetchall()


def bits(release, today):
    """The paper's four algorithms on its eight problems, with the full budget"""
    on_both((release, today), lambda side: side.tracker(*STUDY, "--workers", 1))
    for view, columns in RESULTS.items():
        statement = f"""SELECT problem, algorithm, seed, {columns}
            FROM run_results JOIN {view} x USING (run_id) ORDER BY 1, 2, 3, 4, 5"""
        old, new = (query(side, statement) for side in (release, today))
        if old != new or not old:
            yield f"{view} differs"
    export = ("export", "fronts", "--designs", "-o", "designs.csv")
    on_both((release, today), lambda side: side.tracker(*export))
    if len({(side.folder / "designs.csv").read_bytes() for side in (release, today)}) > 1:
        yield "the final designs differ"


def finished_studies(release, today):
    """The release's database needs no run repeated"""
    heir = replace(today, folder=today.folder.with_name("heir"))
    shutil.copytree(release.folder, heir.folder)
    if ", 0 still to do" not in heir.tracker(*STUDY).stderr:
        yield "finished runs were computed again"
    scores = "SELECT * FROM run_indicators ORDER BY 1, 2, 3"
    if query(heir, scores) != query(release, scores):
        yield "stored scores changed"


def views(release, today):
    """The SQL views and their columns"""
    for (view,) in query(release, "SELECT name FROM sqlite_master WHERE type = 'view'"):
        columns = f"SELECT name FROM pragma_table_info('{view}')"
        old, new = (query(side, columns) for side in (release, today))
        if old != new:
            yield f"{view} had the columns {old}, and has {new}"


def output_fields(release, today):
    """The fields of every command's records"""

    def fields(side):
        side.tracker("mlflow", "sync")
        texts = [side.tracker(*command.split(), "--format", "csv").stdout for command in COMMANDS]
        return [text.partition("\n")[0].split(",") for text in texts]

    for command, old, new in zip(COMMANDS, *on_both((release, today), fields), strict=True):
        if [field for field in new if field in old] != old:
            yield f"`{command}` had the fields {old}, and has {new}"


def command_line(release, today):
    """Commands, flags, their choices and their defaults"""
    script = Path(__file__).with_name("flags.py")
    old, new = (json.loads(side.python(script).stdout) for side in (release, today))
    for name in old.keys() - new.keys():
        yield f"`{name}` is gone"
    for name, facts in new.items():
        before = old.get(name, {})
        if facts.get("required") and not before.get("required") and name.split(" -")[0] in old:
            yield f"`{name}` is now required"
        if before and (
            facts["default"] != before["default"]
            or facts["repeatable"] < before["repeatable"]
            or (facts["choices"] and not set(before["choices"]) <= set(facts["choices"]))
        ):
            yield f"`{name}` was {before}, and is {facts}"


def loaded(source):
    loader = griffe.GriffeLoader(search_paths=[source])
    for package in PACKAGES:
        # Or else both sides would be the copy in the current folder.
        loader.load(package, try_relative_path=False)
    loader.resolve_aliases(external=False)
    return loader


def public_names(loader):
    """By module, the names that it defines."""
    modules = [loader.modules_collection[package] for package in PACKAGES]
    for module in modules:
        modules += [m for m in module.members.values() if not m.is_alias and m.is_module]
    return {
        module.path: [
            name
            for name, member in module.members.items()
            if not (member.is_alias or member.is_module or name.startswith("_") or name == "log")
        ]
        for module in modules
        if not module.name.startswith("_") and module.path != "tracker.execution.worker"
    }


def with_moved_modules(today, names, folder):
    """Griffe reads files, so write one for each moved module from what importing it gives."""
    for package in PACKAGES:
        shutil.copytree(today.source / package, folder / package)
    script = Path(__file__).with_name("homes.py")
    for module, homes in json.loads(today.python(script, stdin=json.dumps(names)).stdout).items():
        path = folder / module.replace(".", "/")
        if not (path.is_dir() or path.with_suffix(".py").exists()):
            lines = [f"from {h} import {n}" if h else f"{n} = ..." for n, h in homes.items()]
            path.with_suffix(".py").write_text("\n".join([*lines, f"__all__ = {list(homes)}"]))
    return folder


def python_names(release, today):
    """Every module, name and signature without a leading underscore, by griffe"""
    old = loaded(release.source)
    with tempfile.TemporaryDirectory() as folder:
        new = loaded(with_moved_modules(today, public_names(old), Path(folder)))
    for package in PACKAGES:
        before, after = (loader.modules_collection[package] for loader in (old, new))
        for breakage in griffe.find_breaking_changes(before, after):
            is_logger = breakage.obj.name == "log" and breakage.obj.is_attribute
            if breakage.kind is not griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE and not is_logger:
                yield f"{breakage.obj.path}: {breakage.kind.value}"


# Later checks read the databases that `bits` makes.
CHECKS = (python_names, command_line, bits, finished_studies, views, output_fields)
