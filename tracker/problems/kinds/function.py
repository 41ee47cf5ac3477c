"""A Python function with `@problem`."""

from typing import TYPE_CHECKING, Any

from tracker.errors import InputError
from tracker.problems.base import Built, Chosen, Problem, Stages
from tracker.problems.declaration import DeclaredFunction

if TYPE_CHECKING:
    from tracker.problems.origin import Origin

MAX_POPULATION_VALUES = 50_000_000


class Function(Problem):
    kind = "function"

    @classmethod
    def recognises(cls, value: object) -> bool:
        return isinstance(value, DeclaredFunction)

    @classmethod
    def from_object(cls, value: Any, origin: "Origin") -> Chosen:
        stored, workplace = origin.stored(value.files)
        body = {"kind": cls.kind, **value.layout.as_stored(), **stored}
        return Chosen(origin.name, cls(body, workplace))

    def build(self, name: str) -> Built:
        from tracker.problems.calling import Caller
        from tracker.problems.origin import made_again

        declared = made_again(self, name)
        if not self.recognises(declared) or declared.layout != self.layout:
            raise InputError(
                f"{name} declares other variables or objectives here than where the study began."
            )
        caller = Caller(declared, name)
        stages = Stages(caller.compute, caller.answer, declared.function, not declared.vectorized)
        return Built(caller, caller.space.snapped, caller.remarks, stages)

    def population_fault(self, population: int) -> str | None:
        if population * len(self.layout.variables) <= MAX_POPULATION_VALUES:
            return None
        return f"population times variables is over {MAX_POPULATION_VALUES:,}"
