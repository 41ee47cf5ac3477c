"""How a batch of designs reaches the solver: as coefficients in which every matrix is linear.

With fixed nodes the coefficients are the groups' areas. With shape variables each bar has its own.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from structures.fem.pattern import Pattern, Products, arrange
from structures.fem.plan import elongation_matrix
from structures.fem.symmetry import adapted_basis, find_mirrors
from structures.responses.operators import Operator
from structures.specification.whole import Specification
from structures.support.arrays import Floats, Ints

# As parts of the longest bar, and of the stiffness of a node's bars.
LEAST_LENGTH, _LEAST_PIVOT = 1e-9, 1e-12


class Designs(NamedTuple):
    """A row per design."""

    areas: Floats
    """Of every group, the fixed ones too."""
    radii: Floats
    """Of gyration, per group. NaN where it is not known."""
    shape: Floats


class Placed(NamedTuple):
    """A row per design or, in `spans` and `lengths` of fixed nodes, one for all."""

    spans: Floats
    lengths: Floats
    coefficients: Floats
    """NaN for a design with a bar of zero length."""


class Geometry(ABC):
    """Its sparse operators have a row per bar, and a column per free displacement."""

    count: int
    """Of the coefficients."""
    one: int
    """The coefficient that is 1."""
    volumes: Ints
    volume_factors: Floats
    """A bar's volume is this times its coefficient in `volumes`."""

    def __init__(self, specification: Specification) -> None:
        self.specification, self.truss = specification, specification.truss
        self.moduli = specification.members.young_modulus[self.truss.bar_groups]
        self.densities = specification.members.density[self.truss.bar_groups]
        self.dimensions = self.truss.coordinates.shape[1]
        self.ends = [[self._end(end, axis) for end in (0, 1)] for axis in range(self.dimensions)]
        self.differences = [second - first for first, second in self.ends]
        self._pairs = np.triu_indices(self.dimensions)

    @staticmethod
    def of(specification: Specification) -> "Geometry":
        return (_Moving if specification.shape.names else _Fixed)(specification)

    @abstractmethod
    def place(self, designs: Designs) -> Placed: ...

    @abstractmethod
    def stiffness(self) -> list[Products]: ...

    @abstractmethod
    def strains(self) -> list[tuple[Any, Ints]]:
        """Operators, each with a coefficient per bar. Their products sum to the strains."""

    @abstractmethod
    def floors(self, coefficients: int) -> Any:
        """From the coefficients to the least stiffness along each free displacement."""

    @abstractmethod
    def elongation(self, cosines: Floats) -> Operator:
        """The operator that gives the elongations of bars in these directions."""

    @cached_property
    def middles(self) -> Operator:
        """Gives each bar's mean displacement, summed over the axes."""
        return Operator.of(sum(end / 2 for both in self.ends for end in both))

    @cached_property
    def by_group(self) -> Operator:
        """Sums the bars' values by group."""
        groups, bars = self.truss.bar_groups, np.arange(len(self.truss.bars))
        return Operator.of(sparse.csr_array((np.ones(len(bars)), (groups, bars))))

    @cached_property
    def by_shape(self) -> Any:
        """How each shape variable changes the bars' spans, which are flattened."""
        count = len(self.specification.shape.names)
        moves = self.coordinates(np.eye(count)) - self.coordinates(np.zeros((1, count)))
        starts, ends = self.truss.bars.T
        spans = moves[:, ends] - moves[:, starts]
        return sparse.csr_array(spans.reshape(count, self.truss.spans.size))

    @cached_property
    def by_variable(self) -> Operator:
        """Sums the rates of the spans by shape variable."""
        return Operator.of(self.by_shape)

    def pattern(self, *others: Sequence[Products], marks: Floats | None) -> Pattern:
        """Of K and the others. Mirror planes are used if they keep the nodes' `marks`."""
        is_symmetric = marks is not None and not self.specification.shape.names
        mirrors = find_mirrors(self.truss) if is_symmetric else []
        kept = [m for m in mirrors if marks is not None and (marks[m.partners] == marks).all()]
        return arrange(*adapted_basis(self.truss, kept), [self.stiffness(), *others])

    def coordinates(self, shape: Floats) -> Floats:
        """Shape (designs, nodes, dimensions)."""
        variables, nodes, axes = self.specification.shape.settings.T
        coordinates = np.repeat(self.truss.coordinates[None], len(shape), axis=0)
        coordinates[:, nodes, axes] = shape[:, variables] * self.specification.shape.factors
        return coordinates

    def tensor_products(self, first: int) -> list[Products]:
        """The matrix in which each bar has a symmetric tensor T as [[T, -T], [-T, T]]."""
        bars = len(self.truss.bars)
        slots = np.zeros((self.dimensions,) * 2, dtype=np.intp)
        slots[self._pairs] = slots[self._pairs[::-1]] = np.arange(len(self._pairs[0]))
        own = first + np.arange(bars) * len(self._pairs[0])
        return [
            Products(self.differences[a], self.differences[b], own + slots[a, b], np.ones(bars))
            for a, b in product(range(self.dimensions), repeat=2)
        ]

    def tensors(self, scales: Floats, cosines: Floats, *, across: bool = False) -> Floats:
        """The coefficients of those: c c' or, if `across`, I - c c', times `scales`."""
        a, b = self._pairs
        along = cosines[..., a] * cosines[..., b]
        tensors = scales[..., None] * ((a == b) - along if across else along)
        return np.asarray(tensors.reshape(len(tensors), self.tensor_count))

    @property
    def tensor_count(self) -> int:
        return len(self.truss.bars) * len(self._pairs[0])

    def _end(self, end: int, axis: int) -> Any:
        truss, bars = self.truss, len(self.truss.bars)
        places = (np.arange(bars), truss.bars[:, end] * self.dimensions + axis)
        matrix = sparse.csc_array((np.ones(bars), places), shape=(bars, truss.fixed.size))
        return matrix[:, ~truss.fixed.ravel()].tocsr()


class _Fixed(Geometry):
    def __init__(self, specification: Specification) -> None:
        super().__init__(specification)
        self.one = len(self.truss.group_names)
        self.count = self.one + 1
        self.volumes, self.volume_factors = self.truss.bar_groups, self.truss.lengths
        self._spans, self._lengths = self.truss.spans[None], self.volume_factors[None]
        self._elongation = elongation_matrix(self.truss)
        self._operator = Operator.of(self._elongation)

    def place(self, designs: Designs) -> Placed:
        coefficients = np.empty((len(designs.areas), self.count))
        coefficients[:, :-1], coefficients[:, -1] = designs.areas, 1.0
        return Placed(self._spans, self._lengths, coefficients)

    def stiffness(self) -> list[Products]:
        rigidities = self.moduli / self._lengths[0]
        return [Products(self._elongation, self._elongation, self.volumes, rigidities)]

    def strains(self) -> list[tuple[Any, Ints]]:
        per_length = sparse.diags_array(1 / self._lengths[0]) @ self._elongation
        return [(per_length, np.full(len(self.volumes), self.one))]

    def elongation(self, cosines: Floats) -> Operator:
        return self._operator

    def floors(self, coefficients: int) -> Any:
        """None, since a mechanism is refused as the truss is read."""
        return sparse.csr_array((self._elongation.shape[1], coefficients))


class _Moving(Geometry):
    """The coefficients: volumes, axial stiffnesses, spans over squared lengths, tensors and 1."""

    def __init__(self, specification: Specification) -> None:
        super().__init__(specification)
        bars = len(self.truss.bars)
        self.volumes, self.volume_factors = np.arange(bars), np.ones(bars)
        self._first_tensor = (2 + self.dimensions) * bars
        self.one = self._first_tensor + self.tensor_count
        self.count = self.one + 1

    def place(self, designs: Designs) -> Placed:
        coordinates, (starts, ends) = self.coordinates(designs.shape), self.truss.bars.T
        spans = np.ascontiguousarray(coordinates[:, ends] - coordinates[:, starts])
        lengths = np.sqrt(np.square(spans).sum(axis=2))
        is_long = lengths > LEAST_LENGTH * lengths.max(axis=1, keepdims=True)
        divisors = np.where(is_long, lengths, np.nan)
        areas, cosines = designs.areas[:, self.truss.bar_groups], spans / divisors[..., None]
        stiffnesses = self.moduli * areas / divisors
        parts = (
            areas * lengths,
            stiffnesses,
            (cosines / divisors[..., None]).reshape(len(areas), self.truss.spans.size),
            self.tensors(stiffnesses, cosines),
            np.ones((len(areas), 1)),
        )
        return Placed(spans, lengths, np.ascontiguousarray(np.hstack(parts)))

    def stiffness(self) -> list[Products]:
        return self.tensor_products(self._first_tensor)

    def strains(self) -> list[tuple[Any, Ints]]:
        own = 2 * len(self.volumes) + self.dimensions * self.volumes
        return [(difference, own + axis) for axis, difference in enumerate(self.differences)]

    def elongation(self, cosines: Floats) -> Operator:
        (bars, freedoms, signs, shape), axes = self._touches
        return Operator(bars, freedoms, signs * cosines[bars, axes], shape)

    @cached_property
    def _touches(self) -> tuple[Operator, Ints]:
        """-1 and 1 at each bar's ends, with the axis of each entry."""
        touches = Operator.of(sum(self.differences))
        return touches, np.nonzero(~self.truss.fixed)[1][touches.columns]

    def floors(self, coefficients: int) -> Any:
        """A pivot's own diagonal entry is no measure: across two bars in line it vanishes too."""
        chosen = sparse.eye_array(len(self.volumes), coefficients, k=len(self.volumes))
        return _LEAST_PIVOT * abs(sum(self.differences[1:], self.differences[0])).T @ chosen
