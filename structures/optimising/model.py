"""A truss as an optimiser sees it: columns of numbers, of which each block's largest counts."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from structures.assessor import Assessor
from structures.optimising.relaxation import Relaxation
from structures.responses.batch import Batch, Measure
from structures.responses.displacement import MaxDisplacement
from structures.responses.eigenvalue_limit import NEIGHBOURS, EigenvalueLimit
from structures.responses.frequency import FrequencyLimits
from structures.responses.geometry import Designs
from structures.responses.load_factor import LoadFactorLimit
from structures.responses.rates import Point
from structures.space import DesignSpace
from structures.support.arrays import Bools, Floats, Ints

MEMBER_CHECKS = ("stress", "buckling", "slenderness")
EIGENVALUES = ("frequency", "load_factor")


class Block(NamedTuple):
    name: str
    """Of a check or a response. A maximised response counts by its reciprocal."""
    measure: Measure
    columns: slice
    is_check: bool


class State(NamedTuple):
    """One sound design, solved."""

    position: Floats
    point: Point
    values: Floats


class Model:
    """The blocks are the truss's checks, and then the `responses` that are named."""

    def __init__(self, space: DesignSpace, responses: tuple[str, ...]) -> None:
        self.space, self.responses = space, responses
        needed = replace(space.specification, objectives=responses)
        self.assessor = Assessor(needed, spare_modes=NEIGHBOURS)
        self.relaxation = Relaxation(space, self.assessor.geometry)
        named = [*self._checks(), *((name, self._response(name)) for name in responses)]
        self.blocks, self.size = list[Block](), 0
        for place, (name, measure) in enumerate(named):
            columns = slice(self.size, self.size + measure.size)
            self.blocks.append(Block(name, measure, columns, place < len(named) - len(responses)))
            self.size = columns.stop
        self.members = [block for block in self.blocks if block.name in MEMBER_CHECKS]
        self.member_columns = self.members[-1].columns.stop if self.members else 0
        self.check_columns = self.blocks[-len(responses)].columns.start
        self.block_of = np.repeat(np.arange(len(named)), [m.size for _, m in named])

    def spend(self, solves: int) -> None:
        """Called before each analysis and further solve. A subclass may raise to end the work."""

    def state(self, position: Floats, design: Designs | None = None) -> State | None:
        """Of the relaxed design at `position`, unless a real one is given. None if unsound."""
        self.spend(1)
        point = self.assessor.linearise(design or self.relaxation.designs(position[None]))
        if not point.batch.is_sound[0]:
            return None
        point.before_solves = self.spend
        return State(position, point, self.values_of(point.batch, self.blocks)[0])

    def values(self, designs: Designs) -> Floats:
        """A row per design, which is infinite for an unsound one. The spare modes are left out."""
        self.spend(len(designs.areas))
        batch = self._lean.solve(designs)
        with np.errstate(all="ignore"):
            return np.where(batch.is_sound[:, None], self.values_of(batch, self.blocks), np.inf)

    def values_of(self, batch: Batch, blocks: list[Block]) -> Floats:
        values = np.empty((len(batch.is_sound), blocks[-1].columns.stop if blocks else 0))
        for block in blocks:
            block.measure.fill(batch, values, block.columns.start)
        return values

    def objectives(self, values: Floats) -> Floats:
        """Those of `responses`, for one row of values or for many."""
        firsts = [block.columns.start for block in self.blocks if not block.is_check]
        return np.maximum.reduceat(values, firsts, axis=-1)

    def columns_of(self, *names: str) -> Bools:
        return np.array([block.name in names for block in self.blocks])[self.block_of]

    def gradients(self, state: State, columns: Ints, slopes: Floats) -> Floats:
        """Of the logarithms of these columns, which ascend, by the position."""
        point, found = state.point, np.empty((len(columns), len(state.position)))
        for block in self.blocks:
            rows = slice(*columns.searchsorted([block.columns.start, block.columns.stop]))
            if len(own := columns[rows] - block.columns.start):
                gradient = point.gradient(block.measure.rate(point, own))
                found[rows] = self.relaxation.chained(gradient, point.batch.designs, slopes)
        return np.asarray(found / state.values[columns, None])

    @cached_property
    def is_displacement(self) -> Bools:
        return self.columns_of("displacement")

    @cached_property
    def owners(self) -> Ints:
        """For each column of the member checks, its group's variable, or -1 for a fixed group."""
        truss, sized = self.space.specification.truss, self.space.sized
        variables = np.full(len(truss.group_names), -1)
        variables[sized] = np.arange(len(sized))
        of_bars = variables[truss.bar_groups]
        parts = (
            variables if name == "slenderness" else np.resize(of_bars, measure.size)
            for name, measure, *_ in self.members
        )
        return np.concatenate([np.empty(0, dtype=np.intp), *parts])

    @cached_property
    def twins(self) -> Ints:
        """A number per column, shared by those that are equal in two random designs."""
        relaxation, rng = self.relaxation, np.random.default_rng(0)
        middle = relaxation.positions(self.space.designs(self.space.largest()))
        probes = middle + rng.uniform(-1, 0, (2, middle.size)) * np.minimum(
            relaxation.upper - relaxation.lower, 0.3
        )
        values = self.values(relaxation.designs(probes))
        is_told_apart = ~np.isfinite(values).all(axis=0)
        # Equal eigenvalues have different modes, and a bar that carries nothing may do so later.
        is_told_apart |= self.columns_of(*EIGENVALUES) | (np.abs(values) < 1e-12).any(axis=0)
        rough = np.round(np.log(np.abs(np.where(is_told_apart, 1.0, values))) * 1e7)
        owners = np.pad(self.owners, (0, self.size - self.member_columns))
        own = is_told_apart * np.arange(1, self.size + 1)
        keys = np.column_stack([*rough, values[0] > 0, self.block_of, owners, own])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def _lean(self) -> Assessor:
        has_modes = self.assessor.vibration or self.assessor.stability
        return Assessor(self.assessor.specification) if has_modes else self.assessor

    def _checks(self) -> list[tuple[str, Measure]]:
        assessor, found = self.assessor, list[tuple[str, Measure]]()
        for check in assessor.checks:
            if isinstance(check, FrequencyLimits) and assessor.vibration:
                limits = [EigenvalueLimit(assessor.vibration, *limit) for limit in check.limits]
                found += [(check.name, limit) for limit in limits]
            elif isinstance(check, LoadFactorLimit) and assessor.stability:
                found.append(
                    (check.name, EigenvalueLimit(assessor.stability, 0, check.least, True))
                )
            else:
                found.append((check.name, cast(Measure, check)))
        return found

    def _response(self, name: str) -> Measure:
        response = self.assessor.responses[name]
        for problem in (self.assessor.vibration, self.assessor.stability):
            if problem and problem is response:
                return EigenvalueLimit(problem, 0, 1.0, is_least=True)
        return response.gauges if isinstance(response, MaxDisplacement) else cast(Measure, response)
