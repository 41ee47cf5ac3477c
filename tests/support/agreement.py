"""Asserts that the product's answers are those of the dense solver."""

import numpy as np

from algorithms.truss.design_problem import MOST_LOAD_FACTOR, DesignProblem
from structures import assess
from structures.build import build_truss
from structures.specification.whole import specify
from tests.support import dense


def assert_close(actual, expected, tolerance=1e-8, what=""):
    """As a part of the largest expected value."""
    assert np.shape(actual) == np.shape(expected), what
    error = np.abs(np.subtract(actual, expected)).max(initial=0)
    assert error <= tolerance * np.abs(expected).max(initial=0), f"{what} is off by {error:.3g}"


def assert_agrees(document, design, *, modes=3, tolerance=1e-8, truss=None):
    """Every result of `assess`, which is returned."""
    expected = dense.solve(document, **design)
    stability = len(expected.load_factors) > 0
    found = assess(truss or build_truss(document), **design, modes=modes, stability=stability)
    assert found.is_sound
    for name in ("weight", "coordinates", "loads", "displacements", "forces", "reactions"):
        assert_close(getattr(found, name), getattr(expected, name), tolerance, name)
    for name in ("max_displacement", "compliance", "utilisation"):
        assert (getattr(found, name) is None) == (getattr(expected, name) is None)
        assert_close(getattr(found, name) or 0, getattr(expected, name) or 0, tolerance, name)
    assert {finding.check for finding in found.findings} == expected.ratios.keys()
    for check, utilisation, _ in found.findings:
        assert_close(utilisation, expected.ratios[check].max(), tolerance, check)
    for check, ratios in found.bar_checks.items():
        assert_close(ratios, expected.ratios[check], tolerance, check)
    if modes:
        hertz = expected.frequencies[: max(modes, len(found.frequencies))]
        np.testing.assert_allclose(found.frequencies, hertz, rtol=tolerance)
        values = (2 * np.pi * hertz) ** 2
        _assert_are_modes(expected, expected.mass, values, found.modes, tolerance)
    if stability:
        np.testing.assert_allclose(found.load_factors, expected.load_factors, rtol=tolerance)
        for case in np.flatnonzero(np.isfinite(expected.load_factors)):
            own = (expected.load_factors[[case]], found.buckling_modes[[case]])
            _assert_are_modes(expected, -expected.geometric[case], *own, tolerance)
    return found


def _assert_are_modes(expected, other, values, modes, tolerance):
    """Each solves K x = value B x, and none is another one over again."""
    stiffness, vectors = expected.stiffness, modes[:, expected.free].T
    vectors = vectors / np.sqrt((vectors * (stiffness @ vectors)).sum(axis=0))
    assert not modes[:, ~expected.free].any()
    assert_close(vectors.T @ stiffness @ vectors, np.eye(len(values)), 100 * tolerance, "overlap")
    rest = stiffness @ vectors - values * (other @ vectors)
    energies = (rest * np.linalg.solve(stiffness, rest)).sum(axis=0)
    assert (np.sqrt(np.abs(energies)) <= 100 * tolerance * values / values[0]).all(), energies


def problem_of(document):
    return DesignProblem(specify(build_truss(document)), discrete=False)


def assert_batch_agrees(document, problem, variables, tolerance=1e-8):
    names = document.get("objectives", ["weight", "max_displacement"])
    for row, objectives, violations in zip(variables, *problem.evaluate(variables), strict=True):
        design = problem.design_space.arguments(problem.design_space.stored(row[None]))
        expected = dense.solve(document, **design)
        negated = {
            "frequency": -expected.frequencies[0],
            "load_factor": -expected.load_factors.min(initial=MOST_LOAD_FACTOR),
        }
        wanted = [negated[name] if name in negated else getattr(expected, name) for name in names]
        np.testing.assert_allclose(objectives, wanted, rtol=tolerance)
        ratios = dict(expected.ratios)
        if "buckling" in ratios:  # It shares a bar's column with the stress.
            ratios["stress"] = np.maximum(ratios["stress"], ratios["buckling"])
        checks = [check for check in problem.assessor.checks if check.name != "buckling"]
        *parts, rest = np.split(violations, np.cumsum([check.size for check in checks], dtype=int))
        assert not rest.size
        for check, own in zip(checks, parts, strict=True):
            excesses = np.maximum(ratios[check.name] - 1, 0)
            assert_close(1 + own.max(), 1 + excesses.max(), tolerance, check)


def assert_rows_are_independent(rng, problem, variables):
    """A design has the same bits alone, and in any row of any batch."""
    alone = np.vstack([np.hstack(problem.evaluate(row[None])) for row in variables])
    assert not np.isnan(alone).any()
    for size in (3, 9, 17):
        rows = rng.integers(len(variables), size=size)
        np.testing.assert_array_equal(np.hstack(problem.evaluate(variables[rows])), alone[rows])
