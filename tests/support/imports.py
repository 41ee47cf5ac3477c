"""Files to import, and the fronts that should come of them."""

from pathlib import Path

import numpy as np


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text.replace(" / ", "\n"), "utf-8")
    return path


def as_lines(rows, gap=" ", end=""):
    return "".join(gap.join(map(repr, row)) + end + "\n" for row in np.asarray(rows).tolist())


def random_points(rng, width):
    return rng.normal(size=(rng.integers(2, 7), width)) * 10.0 ** rng.integers(-8, 9)


def best(points, signs=1):
    """The non-dominated points, by brute force."""
    rows = np.asarray(points, dtype=float)
    beaten = [
        any((other <= row).all() and (other < row).any() for other in rows * signs)
        for row in rows * signs
    ]
    return sorted(map(tuple, rows[~np.array(beaten, dtype=bool)].tolist()))


def fronts(cli, width=2):
    """Each run's objectives in the user's signs, by problem, algorithm and number."""
    return {
        (run["problem"], run["algorithm"], run["seed"]): sorted(
            tuple(point.values())[:width] for point in cli.json("front", run["run_id"])
        )
        for run in cli.json("runs")
    }


def keys(cli):
    return sorted(cli.sql("SELECT problem, algorithm, seed FROM run_results"))
