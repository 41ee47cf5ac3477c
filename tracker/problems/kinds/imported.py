"""A problem that was solved elsewhere, and is known by its results alone."""

from tracker.errors import InputError
from tracker.layout import Layout
from tracker.problems.base import Built, Problem


class Imported(Problem):
    kind = "named"
    is_defined = False

    @classmethod
    def with_layout(cls, layout: Layout) -> "Imported":
        return cls({"kind": cls.kind, **({} if layout.is_positional else layout.as_stored())})

    def build(self, name: str) -> Built:
        raise InputError(f"{name} is known by its results only, and cannot be evaluated.")
