"""Commands that give a user something to build a truss from."""

from pathlib import Path

import click

from tracker.cli import options
from tracker.cli.context import emit, say
from tracker.errors import InputError, unknown
from tracker.table import Table

_STEEL = 7850e-6
"""In kg per metre and mm2."""


@click.command()
@click.argument("problem", required=False)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    help="A .toml, .json or .xlsx file, or a new folder. [default: print TOML]",
)
def template(problem: str | None, output: Path | None) -> None:
    """Write a truss to edit: roof (the default), footbridge or a benchmark."""
    import tomllib

    from structures.files.templates import write_truss

    text = _template_text(problem or "roof")
    if output is None:
        click.echo(text, nl=False)
        return
    if output.exists():
        raise InputError(f"{output} exists already, and is left as it is.")
    if output.suffix.lower() == ".toml":
        output.write_text(text, "utf-8")
    else:
        write_truss(tomllib.loads(text), output)
    say(f"Wrote {output}")


def _template_text(problem: str) -> str:
    from structures.benchmarks import ROOF, benchmark_truss
    from structures.files.templates import STARTER, toml_text
    from tracker.problems.benchmarks import BENCHMARKS, STANDARD_TRUSSES

    commented = {"roof": ROOF, "footbridge": STARTER}
    if problem.lower() in commented:
        return commented[problem.lower()].read_text("utf-8")
    trusses = {name: name for name in STANDARD_TRUSSES}
    trusses |= {name: benchmark.truss for name, benchmark in BENCHMARKS.items()}
    if problem.lower() not in trusses:
        raise unknown("problem", problem, {**commented, **trusses})
    definition = benchmark_truss(trusses[problem.lower()]).definition
    return toml_text({key: value for key, value in definition.items() if key != "name"})


@click.command()
@click.argument("name", required=False)
@options.data_format
def sections(name: str | None, form: str) -> None:
    """List the shipped hollow sections: all, or CHS, SHS or RHS."""
    from structures.hollow_sections import FAMILIES, hollow_sections, rounded

    if name is not None and name.upper() not in FAMILIES:
        raise unknown("table of sections", name, FAMILIES)
    rows = [
        (*section, rounded(section.area * _STEEL, 3))
        for family in ([name.upper()] if name else FAMILIES)
        for section in hollow_sections(family)
    ]
    # With units in the headings, the CSV is a table of sections for a truss in any unit.
    columns = ("name", "area_mm2", "radius_of_gyration_mm", "steel_kg_per_m")
    emit(Table(columns, rows, styles=dict.fromkeys(columns[1:], "literal")), form)
