"""What is known of a batch of designs once they are solved, and what a check must offer."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from structures.responses.geometry import Designs, Placed
from structures.support.arrays import Bools, Floats

if TYPE_CHECKING:
    from structures.fem.eigen import Spectrum
    from structures.fem.linear import Solution
    from structures.responses.rates import Index, Point, Rate


@dataclass(slots=True)
class Batch:
    designs: Designs
    placed: Placed
    statics: "Solution"
    is_sound: Bools
    """False for a mechanism or a bar of zero length, whose other values mean nothing."""
    vibration: "Spectrum | None" = None
    """The squares of the circular frequencies, in the model's own units."""
    stability: "list[Spectrum] | None" = None
    """The load factor of each strength case."""


class Place(NamedTuple):
    """Where a limit applies. All are positions from 0, and None where they mean nothing."""

    case: int | None = None
    bar: int | None = None
    node: int | None = None
    axis: int | None = None
    mode: int | None = None


class Response(Protocol):
    """One number per design, which may be an objective."""

    def values(self, batch: Batch) -> Floats: ...


class Columns(Protocol):
    size: int

    def fill(self, batch: Batch, ratios: Floats, first: int) -> None:
        """Write `size` columns, from `first` on."""


class Measure(Columns, Protocol):
    """Numbers that have derivatives, and of which the largest counts."""

    def rate(self, point: "Point", column: "Index") -> "Rate": ...


class Check(Columns, Protocol):
    """Ratios of demand to limit, of which those above 1 are broken."""

    name: str

    def place(self, batch: Batch, column: int) -> Place:
        """In the batch's first design."""
