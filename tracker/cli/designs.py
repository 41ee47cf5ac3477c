"""The options that give one design of a truss."""

import shlex
from typing import TYPE_CHECKING, Any

import click

from tracker import table
from tracker.cli import options
from tracker.cli.options import Command

if TYPE_CHECKING:
    from structures.model import Truss
    from structures.support.arrays import Floats
    from tracker.problems.choice import ProblemChoice

_LONGEST_ADVICE = 1000


def giving(command: Command) -> Command:
    for option in (
        click.option(
            "--shape",
            type=options.NUMBERS,
            metavar="V1,V2,...",
            help="A value per shape variable. [default: as the nodes are drawn]",
        ),
        click.option("--sections", metavar="NAME,NAME,...", help="One section per group."),
        click.option("--areas", type=options.NUMBERS, metavar="A1,A2,...", help="One per group."),
    ):
        command = option(command)
    return command


def given(
    truss: "Truss", areas: list[float] | None, sections: str | None, shape: list[float] | None
) -> dict[str, Any]:
    """As `structures.assess` takes it."""
    names = None if sections is None else _section_names(truss, sections)
    return {"areas": areas, "sections": names, "shape": shape}


def how_to_evaluate(problem: "ProblemChoice", design: "Floats", form: str, which: str) -> list[str]:
    """A note on how to get a stored design again, to the bit, or none if no options would."""
    from tracker.problems.benchmarks import is_built_in
    from tracker.problems.choice import choose_problem
    from tracker.problems.kinds.truss import Structure

    # Typesetting would change a command's quotes and dashes.
    if not isinstance(model := problem.model, Structure) or form in ("markdown", "latex"):
        return []
    words = []
    for key, values in model.space.arguments(design).items():
        text = ",".join(values if key == "sections" else map(repr, values.tolist()))
        if key == "sections" and _section_names(model.truss, text) != values:
            return []
        words += [f"--{key}", text] if len(values) else []
    if len(line := shlex.join(words)) > _LONGEST_ADVICE or not line.isprintable():
        return []
    if is_built_in(problem.name) and choose_problem(problem.name).body == problem.body:
        return [f"{which.capitalize()} again: {table.command('evaluate', problem.name, *words)}"]
    return [f"For {which} again, evaluate the truss that was run with `{line}`"]


def _section_names(truss: "Truss", text: str) -> list[str]:
    """A name may hold commas, as `CHS 48,3x4` does. The longest that is known is taken."""
    known = {"".join(str(row[0]).split()) for row in truss.definition.get("sections", ())}
    parts, names = text.strip().strip(",").split(","), []
    longest = max((name.count(",") + 1 for name in known), default=1)
    while parts:
        spans = range(min(len(parts), longest), 1, -1)
        taken = next((n for n in spans if "".join(",".join(parts[:n]).split()) in known), 1)
        names.append(",".join(parts[:taken]).strip())
        del parts[:taken]
    return names
