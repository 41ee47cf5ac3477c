"""What every part of a specification is worked out from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from structures.design_keys import DesignKeys, Group
from structures.labels import axis_letters
from structures.model import AXES, Truss
from structures.support.errors import InputError, unknown
from structures.support.validation import Locate, Location


@dataclass(frozen=True)
class Context:
    truss: Truss
    keys: DesignKeys
    locate: Locate

    @cached_property
    def groups(self) -> list[Group]:
        """Each group's overrides."""
        known = {name: place for place, name in enumerate(self.truss.group_names)}
        for name in self.keys.groups:
            self.find("group", name, known, ("groups", name))
        none = Group()
        return [self.keys.groups.get(name, none) for name in self.truss.group_names]

    @cached_property
    def _nodes(self) -> dict[str, int]:
        return {node: place for place, node in enumerate(self.truss.node_ids)}

    def error(self, location: Location, reason: str) -> InputError:
        return InputError(f"{self.locate(location)}: {reason}.")

    def find(self, what: str, name: object, known: Mapping[str, int], location: Location) -> int:
        if str(name) not in known:
            raise InputError(f"{self.locate(location)}: {unknown(what, str(name), known)}")
        return known[str(name)]

    def node(self, node: int | str, location: Location) -> int:
        return self.find("node", node, self._nodes, location)

    def axes(self, text: str, location: Location) -> list[int]:
        letters, axes = axis_letters(text), AXES[: self.truss.coordinates.shape[1]]
        if not letters or not set(letters) <= set(axes):
            raise self.error(location, f"the axes '{text}' should be letters from '{axes}'")
        return [axes.index(letter) for letter in letters]
