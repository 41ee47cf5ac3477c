"""The whole study on one HTML page that needs no network."""

import json
from base64 import b64encode
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from sqlalchemy import Connection, select

from tracker.analysis.across_problems import mean_ranks, profiles
from tracker.analysis.comparison import Comparison
from tracker.analysis.samples import Samples
from tracker.environment import package_version
from tracker.errors import InputError
from tracker.problems.kinds import open_problem
from tracker.reporting.comparison import comparison_grids, legend
from tracker.reporting.figures import fronts, indicators
from tracker.reporting.figures.style import image
from tracker.reporting.formats import table_grid
from tracker.reporting.grid import Grid
from tracker.results import now
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.storage.models import Configuration, Run
from tracker.table import Table


@dataclass
class _Section:
    title: str
    grids: list[Grid] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: list[tuple[str, str]] = field(default_factory=list)

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.notes.append(f"No {what}: {error}")

    def draw(self, caption: str, make: Callable[[], Figure]) -> None:
        with self.optional(f"figure '{caption}'"):
            self.figures.append((caption, b64encode(image(make(), "png", dpi=110)).decode()))


def render_report(database: Database, comparison: Comparison, centre: str) -> str:
    samples = comparison.samples
    remarks = [*legend(comparison, centre, effect=True), *comparison.notes]
    sections = [
        _Section("Results", comparison_grids(comparison, centre, effect=True), remarks),
        _across_problems(comparison, centre),
        _figures(database, samples),
        database.read(partial(_settings, samples=samples)),
        database.read(partial(_provenance, samples=samples)),
    ]
    templates = Environment(
        loader=PackageLoader("tracker.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    return (
        templates.get_template("report.html")
        .render(study=samples.study.name, sections=sections)
        .lstrip()
    )


def _across_problems(comparison: Comparison, centre: str) -> _Section:
    samples, section = comparison.samples, _Section("Across problems")

    def add(table: Table, title: str) -> None:
        section.grids.append(table_grid(table, title))
        section.notes += [note for note in table.notes if note not in samples.notes]

    with section.optional("performance profiles"):
        curves, table = profiles(samples)
        add(table, "Areas under the performance profiles")
        section.draw("Performance profiles", partial(indicators.profile_figure, samples, curves))
    with section.optional("mean ranks"):
        tests, table = mean_ranks(
            samples, comparison.baseline or samples.study.algorithms[0], centre
        )
        add(table, "Friedman mean ranks")
        section.draw("Critical differences", partial(indicators.ranks_figure, samples, tests))
    return section


def _figures(database: Database, samples: Samples) -> _Section:
    section = _Section("Figures")
    section.draw("Distribution over runs", partial(indicators.box_figure, samples))
    section.draw("Convergence", partial(indicators.convergence_figure, database, samples))
    section.draw("Attainment surfaces", partial(fronts.attainment_figure, database, samples))
    for problem in samples.study.problems:
        study = replace(samples.study, cells=samples.study.on(problem))
        by_cell = {key: sample for key, sample in samples.by_cell.items() if key[0] == problem}
        alone = replace(samples, study=study, by_cell=by_cell)
        section.draw(
            f"Combined fronts on {problem}", partial(fronts.fronts_figure, database, alone)
        )
    return section


def _settings(connection: Connection, samples: Samples) -> _Section:
    problems: dict[tuple[object, ...], None] = {}
    algorithms: dict[tuple[object, ...], list[str]] = {}
    for (problem, algorithm), sample in samples.by_cell.items():
        cell = sample.cell
        definition = reader.problem_definition(connection, cell.problem_id)
        yardstick = (
            reader.yardstick(connection, sample.yardstick_id) if sample.yardstick_id else None
        )
        corners = [yardstick.ideal, yardstick.nadir] if yardstick else [np.empty(0)] * 2
        layout = open_problem(definition).layout_for(len(corners[0]), 0)
        region = layout.flipped(corners).tolist()
        numbers = (definition.get("reference_points"), definition.get("weights"), *region)
        shown = (_numbers(part, 6 if layout.is_positional else 12) for part in numbers)
        problems[problem, layout.senses(), *shown, yardstick and yardstick.kind] = None
        own = select(Configuration.algorithm_definition).filter_by(id=cell.configuration_id)
        stored = connection.execute(own).scalar_one()
        settings = ", ".join(
            f"{name}={_numbers(value) or 'auto'}" for name, value in stored["settings"].items()
        )
        algorithms.setdefault(
            (algorithm, stored["version"], cell.origin, *cell.budget, settings), []
        ).append(problem)
    problem_columns = (
        "problem",
        "objectives",
        "reference points",
        "weights",
        "ROI ideal",
        "ROI nadir",
        "front",
    )
    algorithm_columns = (
        "algorithm",
        "version",
        "origin",
        "population",
        "generations",
        "settings",
        "on",
    )
    rows = sorted(
        ((*key, ", ".join(on)) for key, on in algorithms.items()),
        key=lambda row: samples.study.algorithms.index(str(row[0])),
    )
    return _Section(
        "Settings",
        [
            table_grid(Table(problem_columns, list(problems)), "Problems"),
            table_grid(Table(algorithm_columns, rows), "Algorithms"),
        ],
    )


def _numbers(value: object, digits: int = 6) -> str:
    if value is None or value == []:
        return ""
    if isinstance(value, list):
        return f"({', '.join(_numbers(item, digits) for item in value)})"
    return (
        f"{value:.{digits}g}"
        if isinstance(value, float)
        else value
        if isinstance(value, str)
        else json.dumps(value)
    )


def _provenance(connection: Connection, samples: Samples) -> _Section:
    own = Run.configuration_id.in_([cell.configuration_id for cell in samples.study.cells])
    runs = connection.execute(select(Run).where(own)).all()
    ended = [run.finished_at for run in runs if run.finished_at]
    software = Counter(
        (run.host, ", ".join(f"{k} {v}" for k, v in run.versions.items()))
        for run in runs
        if run.versions
    )
    facts = [
        (
            "Runs",
            ", ".join(f"{n:,} {status}" for status, n in Counter(r.status for r in runs).items()),
        ),
        ("Seeds", f"{min(run.seed for run in runs)} to {max(run.seed for run in runs)}"),
        ("Evaluations", f"{sum(run.evaluations or 0 for run in runs):,}"),
        ("Computing time (s)", round(sum(run.seconds or 0.0 for run in runs), 1)),
        ("First run stored (UTC)", min(ended, default=None)),
        ("Last run stored (UTC)", max(ended, default=None)),
        ("Report written (UTC)", now()),
        ("Report written by", f"truss-tracker {package_version('truss-tracker')}"),
    ]
    hosts = Table(("host", "versions", "runs"), [(*key, count) for key, count in software.items()])
    return _Section(
        "Provenance",
        [table_grid(Table(("item", "value"), facts)), *([table_grid(hosts)] if software else [])],
    )
