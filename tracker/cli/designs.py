"""The options that give one design of a truss."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from tracker.cli import options

if TYPE_CHECKING:
    from structures.model import Truss

Command = TypeVar("Command", bound=Callable[..., Any])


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


def _section_names(truss: "Truss", text: str) -> list[str]:
    """A name may hold commas, as `CHS 48,3x4` does. The longest that is known is taken."""
    known = {"".join(str(row[0]).split()) for row in truss.definition.get("sections", ())}
    parts, names = text.strip().strip(",").split(","), []
    while parts:
        spans = range(len(parts), 1, -1)
        taken = next((n for n in spans if "".join(",".join(parts[:n]).split()) in known), 1)
        names.append(",".join(parts[:taken]).strip())
        del parts[:taken]
    return names
