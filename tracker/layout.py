"""What a problem's numbers mean: its objectives, variables and constraints.

Inside, every objective is minimised and every variable is a float. A layout turns those into the
user's signs and values, and back.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from structures.support.arrays import Floats
from tracker.errors import InputError, unknown

MAX_OBJECTIVES = 30

Label: TypeAlias = str | int | float | bool | None
_PLAIN_OPTIONS: tuple[set[type], ...] = (set(), {str}, {int}, {float})


@dataclass(frozen=True)
class Objective:
    name: str
    maximised: bool = False
    unit: str = ""
    title: str = ""
    """For an axis, where the name will not do."""

    @property
    def sense(self) -> str:
        return "max" if self.maximised else "min"


@dataclass(frozen=True)
class Variable:
    name: str
    type: Literal["real", "integer", "choice", "catalog"] = "real"
    """A choice is stored as its position from 0, and a catalog's number as itself."""
    low: float | None = None
    high: float | None = None
    choices: tuple[Label, ...] = ()

    def shown(self, stored: Floats) -> list[Any]:
        """NaN, for a design that was not kept, stays NaN or becomes None."""
        values: list[Any] = stored.tolist()
        if self.type == "integer":
            return [round(value) if value == value else None for value in values]
        if self.type == "choice":
            return [self.choices[round(value)] if value == value else None for value in values]
        return values

    def stored(self, value: Any) -> float:
        if self.type == "choice":
            # By text first: files hold nothing else, and the options 1, 1.0 and True are equal.
            texts = [str(choice) for choice in self.choices]
            if str(value) not in texts and value in self.choices:
                return float(self.choices.index(value))
            # Our own CSV files spell True, False and None in these ways.
            word = {"true": "True", "false": "False", "": "None"}.get(str(value).lower())
            value = word if str(value) not in texts and word in texts else value
            if str(value) not in texts:
                raise unknown(f"value of {self.name}:", str(value), texts)
            return float(texts.index(str(value)))
        try:
            number = float(value)
        except (TypeError, ValueError):
            raise InputError(f"{self.name} must be a number, not {value!r}.") from None
        if self.type == "integer" and not number.is_integer():
            raise InputError(f"{self.name} must be a whole number, not {value}.")
        return number


@dataclass(frozen=True)
class Layout:
    objectives: tuple[Objective, ...] = ()
    variables: tuple[Variable, ...] = ()
    constraints: tuple[str, ...] = ()
    is_positional: bool = True
    """Whether `f1` and `x_1` say as much as the names do. A user's names and signs say more."""

    @property
    def objective_names(self) -> list[str]:
        return [objective.name for objective in self.objectives]

    @property
    def maximised(self) -> list[bool]:
        return [objective.maximised for objective in self.objectives]

    @property
    def variable_names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    def sized(self, objectives: int, variables: int) -> "Layout":
        """For stored results of these widths. What has no name is numbered."""
        numbered = (Objective(f"f{k + 1}") for k in range(len(self.objectives), objectives))
        unnamed = (Variable(f"x_{j + 1}") for j in range(len(self.variables), variables))
        return replace(
            self,
            objectives=(*self.objectives, *numbered),
            variables=(*self.variables, *unnamed)[:variables],
        )

    def flipped(self, objectives: ArrayLike) -> Floats:
        """Points from the user's signs to minimised ones, or back."""
        values = np.asarray(objectives, dtype=float)
        if not (any(is_maximised := self.maximised) and values.size):
            return values
        return np.where(is_maximised, 0.0 - values, values)  # Unlike negation, this gives no -0.

    def shown_rows(self, objectives: Floats, designs: Floats) -> list[list[Any]]:
        """Stored points, each followed by its design, as the user knows them."""
        points = self.flipped(objectives)
        if all(variable.type in ("real", "catalog") for variable in self.variables):
            return list(np.hstack([points, designs]).tolist())
        columns = [v.shown(column) for v, column in zip(self.variables, designs.T, strict=False)]
        return list(map(list, zip(*points.T.tolist(), *columns, strict=True)))

    def styles(self) -> dict[str, Literal["distinct", "literal"]]:
        """For a `Table`. A user's numbers may lie far from zero, and options be 1 and 1.0."""
        if self.is_positional:
            return {}
        reals = [*self.objective_names, *(v.name for v in self.variables if v.type == "real")]
        mixed = [v.name for v in self.variables if set(map(type, v.choices)) not in _PLAIN_OPTIONS]
        return {**dict.fromkeys(reals, "distinct"), **dict.fromkeys(mixed, "literal")}

    def stored_designs(self, rows: Iterable[Sequence[Any]]) -> Floats:
        """From the user's values, one for each variable."""
        stored = [
            [v.stored(value) for v, value in zip(self.variables, row, strict=True)] for row in rows
        ]
        return np.array(stored, dtype=float).reshape(len(stored), len(self.variables))

    def spelt(self, point: ArrayLike) -> str:
        """A minimised point as an option takes it, with names if they are the user's."""
        texts = [f"{value:.15g}" for value in self.flipped(point)]
        names = self.objective_names
        if not self.is_positional and not any(set(name) & set(",=") for name in names):
            texts = [f"{name}={text}" for name, text in zip(names, texts, strict=True)]
        return ",".join(texts)

    def senses(self) -> str:
        return ", ".join(f"{objective.name} ({objective.sense})" for objective in self.objectives)

    def as_stored(self) -> dict[str, Any]:
        """For a problem's definition. Empty values are left out, so new keys move no digest."""
        parts = {
            "objectives": [_filled(objective) for objective in self.objectives],
            "variables": [_filled(variable) for variable in self.variables],
            "constraints": list(self.constraints),
        }
        return {key: values for key, values in parts.items() if values}

    @classmethod
    def from_stored(cls, body: Mapping[str, Any]) -> "Layout":
        objectives = tuple(Objective(**entry) for entry in body.get("objectives", ()))
        variables = tuple(
            Variable(**{**entry, "choices": tuple(entry.get("choices", ()))})
            for entry in body.get("variables", ())
        )
        constraints = tuple(body.get("constraints", ()))
        return cls(objectives, variables, constraints, not (objectives or variables))


def distinct(names: Iterable[str], taken: Collection[str]) -> list[str]:
    """Users' names as columns beside ours: a variable `seed` becomes `seed_`."""
    columns: dict[str, None] = {}
    for name in names:
        while name in taken or name in columns:
            name += "_"
        columns[name] = None
    return list(columns)


def _filled(record: Objective | Variable) -> dict[str, Any]:
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in vars(record).items()
        if not (value is None or value is False or value in ("", ()))
    }
