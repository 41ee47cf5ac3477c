"""The whole study on one HTML page that needs no network."""

from functools import cache, partial

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from tracker.analysis.comparison import Comparison
from tracker.indicators.names import indicator_title
from tracker.reporting.comparison import comparison_grids, legend
from tracker.reporting.page import facts
from tracker.reporting.page.packing import Json, page_code, script_json
from tracker.reporting.page.problems import problem_data
from tracker.reporting.page.summaries import Summaries, summaries
from tracker.reporting.page.verdict import verdicts
from tracker.reporting.palette import styles
from tracker.reporting.ranking import is_too_wide, turned
from tracker.storage.database import Database
from tracker.table import command, counted

_MOST_AT_FIRST = 8
"""Algorithms that the charts start with: as many as there are colours."""


def render_report(database: Database, comparison: Comparison, centre: str) -> str:
    samples, study, code = comparison.samples, comparison.samples.study, page_code()
    across = summaries(comparison, centre)
    grids = comparison_grids(comparison, centre, effect=True)
    finished = sum(sample.statuses["finished"] for sample in samples.by_cell.values())
    sizes = {
        "algorithm": len(study.algorithms),
        "problem": len({cell.names("problem")[2] for cell in study.cells}),
        "finished run": finished,
    }
    problems = [(script_json(data), data["notes"]) for data in problem_data(database, samples)]
    page = _template().render(
        study=study,
        extent=", ".join(counted(count, noun) for noun, count in sizes.items()),
        verdicts=list(verdicts(comparison, across.ranks, centre)),
        caveats=comparison.notes,
        results=list(map(turned, grids)) if is_too_wide(comparison, "html") else grids,
        legend=legend(comparison, centre, effect=True),
        across=across,
        settings=database.read(partial(facts.settings, samples=samples)),
        provenance=database.read(partial(facts.provenance, samples=samples)),
        data=script_json(_study_data(comparison, across)),
        problems=problems,
        code=code,
    )
    return page.lstrip()


@cache
def _template() -> Template:
    templates = Environment(
        loader=PackageLoader("tracker.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    return templates.get_template("report.html")


def _study_data(comparison: Comparison, across: Summaries) -> Json:
    study = comparison.samples.study
    looks, names = styles(study), study.algorithms
    ranks = next((found.test.mean_ranks for found in across.ranks.values()), range(len(names)))
    order = sorted(range(len(names)), key=lambda i: (names[i] != comparison.baseline, ranks[i]))
    algorithms = [
        {
            "name": name,
            "colour": looks[name].colour,
            "marker": looks[name].marker,
            "line": looks[name].line if isinstance(looks[name].line, str) else "-..",
            "isOn": index in order[:_MOST_AT_FIRST],
        }
        for index, name in enumerate(names)
    ]
    indicators = [
        {"name": name, "title": indicator_title(name), "maximised": maximised}
        for name, maximised in comparison.samples.maximised.items()
    ]
    return {
        "algorithms": algorithms,
        "indicators": indicators,
        "ranks": across.rank_charts,
        "profiles": across.profile_charts,
        "frontCommand": command("front")[1:-1],
    }
