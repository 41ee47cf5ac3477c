"""Call a declared function for a batch of designs, and check all that it returns."""

import dataclasses
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from algorithms.core.blanks import Blanks
from algorithms.core.space import Space
from structures.support.arrays import Floats
from structures.support.jit import compiled
from tracker.errors import InputError
from tracker.problems.base import Outputs
from tracker.problems.black_boxes import design_text, on_blanks
from tracker.problems.declaration import DeclaredFunction


class Caller:
    def __init__(self, declared: DeclaredFunction, name: str) -> None:
        self._declared, self._name, layout = declared, name, declared.layout
        self.space = Space(list(declared.domains.values()))
        self.names = list(declared.domains)
        self.lower, self.upper = self.space.lower, self.space.upper
        self._outputs = [*layout.objective_names, *layout.constraints]
        self._signs = np.array([-1.0 if o.maximised else 1.0 for o in layout.objectives])
        self._blanks = Blanks(self._outputs)
        self._unused: dict[Any, None] = {}
        self._has_a_row_per_design: bool | None = None

    def evaluate(self, variables: Floats) -> tuple[Floats, Floats]:
        return self.answer(variables, self.compute(variables))

    def compute(self, variables: Floats) -> Outputs:
        function, names = self._declared.function, self._declared.domains
        columns = self.space.columns(variables)
        values = np.empty((len(variables), len(self._outputs)))
        with np.errstate(all="ignore"):
            if self._declared.vectorized:
                answer = function(**dict(zip(names, columns, strict=True)))
                if isinstance(answer, np.ndarray) and answer.ndim == 2:
                    answer = self._by_output(answer, len(variables))
                for k, given in enumerate(self._in_order(answer)):
                    values[:, k] = self._checked(k, given, len(variables))
            else:
                for row, design in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
                    values[row] = self._one(dict(zip(names, design, strict=True)), variables[row])
        return (values,)

    def answer(self, variables: Floats, outputs: Outputs) -> tuple[Floats, Floats]:
        (values,) = outputs
        objectives, violations, is_finite = _minimised(values, self._signs)
        self._blanks.note(variables, None if is_finite else values)
        return objectives, violations

    def remarks(self) -> dict[str, str]:
        found = on_blanks(self._name, self._blanks, self.space, self._declared.layout)
        if self._unused:
            found["unused"] = (
                f"{self._name} also returns {', '.join(map(repr, self._unused))}, which @problem "
                "lists neither as an objective nor as a constraint. It is ignored."
            )
        return found

    def _one(self, arguments: dict[str, Any], variables: Floats) -> list[Any]:
        try:
            answer = self._in_order(self._declared.function(**arguments))
            return [v if type(v) is float else self._checked(k, v) for k, v in enumerate(answer)]
        except Exception as error:
            design = design_text(self._declared.layout, self.space.snapped(variables))
            error.add_note(f"This was at {design}.")
            raise

    def _by_output(self, table: Floats, designs: int) -> list[Floats]:
        """A square table is read as the batches before it were."""
        if sorted(table.shape) == sorted((designs, len(self._outputs))):
            if designs != len(self._outputs):
                self._has_a_row_per_design = len(table) == designs
            if self._has_a_row_per_design is not None:
                return list(table.T if self._has_a_row_per_design else table)
        raise self._unreadable(f"an array of the shape {table.shape}, for {designs} designs")

    def _in_order(self, answer: Any) -> Sequence[Any]:
        if type(answer) is not dict:
            if isinstance(answer, tuple | list) and not hasattr(answer, "_asdict"):
                if len(answer) != len(self._outputs):
                    raise self._unreadable(f"{len(answer)} values")
                return answer
            answer = self._by_name(answer)
        try:
            found = [answer[name] for name in self._outputs]
        except KeyError as error:
            raise self._missing(error.args[0], answer) from None
        if len(answer) > len(found):
            self._unused |= dict.fromkeys(key for key in answer if key not in self._outputs)
        return found

    def _by_name(self, answer: Any) -> Mapping[Any, Any]:
        if hasattr(answer, "keys"):
            keys = list(answer.keys())
            names = self._outputs if keys == list(range(len(self._outputs))) else keys
            return {name: answer[key] for name, key in zip(names, keys, strict=True)}
        if hasattr(answer, "_asdict"):
            return dict(answer._asdict())
        if dataclasses.is_dataclass(answer):
            return {field.name: getattr(answer, field.name) for field in dataclasses.fields(answer)}
        if isinstance(answer, np.ndarray):
            if answer.shape == (len(self._outputs),) and not self._declared.vectorized:
                return dict(zip(self._outputs, answer, strict=True))
            raise self._unreadable(f"an array of the shape {answer.shape}")
        raise self._unreadable("nothing" if answer is None else f"a {type(answer).__name__}")

    def _checked(self, output: int, given: Any, designs: int | None = None) -> Any:
        if type(given) is np.ndarray and given.shape == (designs,) and given.dtype.kind == "f":
            return given
        name = self._outputs[output]
        try:
            array = np.asarray(given)
            if array.dtype.kind == "O":  # Such as fractions, or None for no answer.
                array = array.astype(float)
        except (TypeError, ValueError):
            array = np.array("")
        if array.dtype.kind == "b" and output >= len(self._signs):
            raise InputError(
                f"{self._name} returned True or False for '{name}', which could mean met or "
                "violated. Return a number: a constraint is met at or below zero."
            )
        if array.dtype.kind not in "fiub":
            shown = " ".join(repr(given).split())[:60]
            raise InputError(f"{self._name} returned {shown} for '{name}', not a real number.")
        has_parts = array.ndim == 2 and len(array) == designs if designs else array.size > 1
        if has_parts and output >= len(self._signs):
            array = np.maximum(array, 0.0).sum(axis=1 if designs else None)
        if designs is None:
            if array.size != 1:
                raise InputError(
                    f"{self._name} returned the shape {array.shape} for '{name}', not one number."
                )
            return array.item()
        if array.shape not in ((designs,), (designs, 1)):
            got = f"the shape {array.shape}" if array.ndim else "one number"
            raise InputError(
                f"{self._name} returned {got} for '{name}'. With vectorized=True it must return "
                f"a value for each design: the shape ({designs},)."
            )
        return array.reshape(-1)

    def _missing(self, name: str, answer: Mapping[Any, Any]) -> InputError:
        others = {str(key).lower(): key for key in answer if key not in self._outputs}
        if close := get_close_matches(name.lower(), others, n=1):
            return InputError(f"{self._name} returned no '{name}'. Is {others[close[0]]!r} a slip?")
        keys = ", ".join(map(repr, list(answer)[:12])) or "an empty dict"
        return InputError(f"{self._name} returned no '{name}', only {keys}.")

    def _unreadable(self, what: str) -> InputError:
        wanted = ", ".join(f"{name!r}: ..." for name in self._outputs)
        return InputError(f"{self._name} returned {what}. It must return {{{wanted}}}.")


@compiled
def _minimised(values: Floats, signs: Floats) -> tuple[Floats, Floats, bool]:
    """Objectives, violations, and whether all are finite. A met constraint's value becomes 0."""
    count, is_finite = len(signs), True
    objectives = np.empty((len(values), count))
    violations = np.zeros((len(values), max(values.shape[1] - count, 1)))
    for row in range(len(values)):
        for k in range(values.shape[1]):
            if k < count:
                objectives[row, k] = values[row, k] * signs[k] + 0.0  # No negative zero.
            elif values[row, k] <= 0:
                values[row, k] = 0.0
            else:
                violations[row, k - count] = values[row, k]
            is_finite &= abs(values[row, k]) < np.inf
    return objectives, violations, is_finite
