"""pymoo's problems: by name, from a file or as objects."""

from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Self

from algorithms.pymoo_problem import PymooProblem
from structures.support.arrays import Floats
from tracker.errors import InputError, missing_extra
from tracker.identity import canonical_json
from tracker.layout import Layout
from tracker.problems import black_boxes
from tracker.problems.base import Built, Chosen, FrontStore, Problem, Stages
from tracker.settings import parse_arguments, with_settings
from tracker.usercode.workplace import Workplace

if TYPE_CHECKING:
    from structures.definition import Region
    from tracker.problems.origin import Origin

PYMOO_PREFIX = "pymoo:"


class Pymoo(Problem):
    kind = "pymoo"

    @classmethod
    def from_text(cls, text: str, encoding: str | None) -> Chosen | None:
        if not text.startswith(PYMOO_PREFIX):
            return None
        if find_spec("pymoo") is None:
            raise missing_extra("a pymoo problem", "pymoo")
        from tracker.usercode.randomness import SETUP_SEED, seeded

        name, _, settings = text.removeprefix(PYMOO_PREFIX).partition(":")
        name = name.lower()
        arguments = parse_arguments(settings, name)
        body = {"kind": cls.kind, "pymoo_name": name, "code": None, "arguments": arguments}
        try:
            with seeded(SETUP_SEED):
                instance = cls(body).instance()
        except Exception as error:  # pymoo raises a bare Exception for an unknown name.
            raise InputError(f"cannot load the pymoo problem '{name}': {error}") from error
        return Chosen(with_settings(name, arguments), cls._describing(instance, body, None))

    @classmethod
    def recognises(cls, value: object) -> bool:
        return hasattr(value, "n_obj") and not isinstance(value, type)

    @classmethod
    def from_object(cls, value: Any, origin: "Origin") -> Chosen:
        stored, workplace = origin.stored()
        body = {"kind": cls.kind, "pymoo_name": origin.plain_name, **stored}
        return Chosen(origin.name, cls._describing(value, body, workplace))

    @classmethod
    def _describing(cls, instance: Any, body: dict[str, Any], workplace: Workplace | None) -> Self:
        """Only variables that are more than numbered reals become part of the body."""
        adapted = PymooProblem(instance)
        names = adapted.names or [f"x_{j + 1}" for j in range(len(adapted.lower))]
        variables = tuple(map(black_boxes.variable, map(str, names), adapted.space.domains))
        if adapted.names or not adapted.space.is_real:
            body = {**body, **Layout(variables=variables).as_stored()}
        problem = cls(body, workplace)
        problem.layout = replace(problem.layout.sized(adapted.objectives, 0), variables=variables)
        return problem

    def instance(self) -> Any:
        from pymoo.problems import get_problem

        from tracker.problems.origin import made_again

        if self.code is None:
            return get_problem(self.body["pymoo_name"], **self.body["arguments"])
        return made_again(self, self.body["pymoo_name"])

    def build(self, name: str) -> Built:
        adapted = PymooProblem(self.instance(), as_reals="variables" not in self.body)

        def remarks() -> dict[str, str]:
            blanks = adapted.blanks
            # pymoo fills an output that was not set with infinity.
            unset = [key for key, value in blanks.outputs.items() if value == float("inf")]
            if unset and blanks.count == blanks.evaluations:
                what = "objectives" if "F" in unset[0] else "constraints"
                raise InputError(
                    f"{name}: no {what} were set. {unset[0]} was missing or infinite in every "
                    "evaluation; set it in `_evaluate`, with that capital letter."
                )
            return black_boxes.on_blanks(name, blanks, adapted.space, self.layout)

        stages = Stages(adapted._compute, adapted._answer, adapted._problem)
        return Built(adapted, adapted.space.snapped, remarks, stages)

    def earlier_forms(self) -> Iterator[Self]:
        if "files" in self.body:
            yield self.with_body({k: v for k, v in self.body.items() if k != "files"})

    def known_front(self, store: FrontStore | None, roi: "Region | None" = None) -> Floats | None:
        from tracker.problems.pymoo_fronts import own_front

        name = with_settings(self.body["pymoo_name"], self.body["arguments"])
        return own_front(self, self.instance, name, canonical_json(self.body))
