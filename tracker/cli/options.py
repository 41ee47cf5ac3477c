"""Options that several commands take."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator: TypeAlias = Callable[[Command], Command]

if TYPE_CHECKING:
    _NumbersBase = click.ParamType[list[float]]
    _PointBase = click.ParamType[list[float] | dict[str, float]]
else:
    _NumbersBase = _PointBase = click.ParamType  # Generic only from click 8.4.


class _Numbers(_NumbersBase):
    name = "numbers"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[float]:
        try:
            numbers = [float(part) for part in value.split(",")]
        except ValueError:
            numbers = [math.nan]
        if not all(map(math.isfinite, numbers)):
            self.fail(f"'{value}' is not a list of finite numbers with commas between.", param, ctx)
        return numbers


class _Point(_PointBase):
    name = "numbers"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[float] | dict[str, float]:
        if "=" not in value:
            return NUMBERS.convert(value, param, ctx)
        names, _, texts = zip(*(part.rpartition("=") for part in value.split(",")), strict=True)
        if len({name.strip() for name in names} - {""}) < len(names):
            self.fail(
                f"'{value}' must name every objective once. Or give the values alone, in order.",
                param,
                ctx,
            )
        numbers = NUMBERS.convert(",".join(texts), param, ctx)
        return dict(zip(map(str.strip, names), numbers, strict=True))


class _Above(click.FloatRange):
    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number: float = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def above(bound: float) -> click.FloatRange:
    return _Above(min=bound, min_open=True)


NUMBERS = _Numbers()
POINT = _Point()
"""A value for each objective: in order, or by name."""
PATH = click.Path(path_type=Path)


def _together(*decorators: Callable[[Any], Any]) -> Decorator[Any]:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _format(*choices: str) -> Decorator[Any]:
    kind = click.Choice(choices, case_sensitive=False)
    return click.option("--format", "form", type=kind, default="table", help="How to print.")


data_format = _format("table", "csv", "json")
result_format = _format("table", "csv", "json", "markdown", "latex")
study = click.option("--study", metavar="NAME", help="May be left out if there is only one.")
algorithms = click.option(
    "-a", "--algorithm", "algorithms", multiple=True, metavar="NAME", help="Only these algorithms."
)
selecting = _together(
    study,
    click.option(
        "-p", "--problem", "problems", multiple=True, metavar="NAME", help="Only these problems."
    ),
    algorithms,
)
yardstick = click.option(
    "--yardstick", default="default", metavar="NAME", help="Scores from `rescore`."
)
measuring = _together(
    click.option(
        "--indicator", "indicators", multiple=True, metavar="NAME", help="Only these indicators."
    ),
    yardstick,
)
earlier = _together(
    click.option("--generation", type=click.IntRange(min=0), help="Values after this generation."),
    click.option("--evaluations", type=click.IntRange(min=1), help="Values within this budget."),
)
centre = click.option(
    "--summary",
    "centre",
    type=click.Choice(["mean", "median"]),
    default="mean",
    help="Mean (SD) or median (IQR).",
)
testing = _together(
    click.option("--baseline", metavar="ALGORITHM", help="[default: the study's first algorithm]"),
    click.option(
        "--correction",
        type=click.Choice(["holm", "none"], case_sensitive=False),
        help="[default: the study's, else holm]",
    ),
    centre,
)
encoding = click.option(
    "--encoding", metavar="NAME", help="Code page of a file that is not Unicode."
)
output = click.option("-o", "--output", type=PATH, required=True, help="The file to write.")
