"""A small mixed problem whose exact front is known by enumeration."""

from itertools import product
from pathlib import Path

JOINT = """
import numpy as np
from tracker import Choice, Integer, Real, problem

@problem(
    variables={
        "bolts": Integer(1, 9), "size": Choice([20, 12, 16]), "steel": Choice(["S235", "=S355"])
    },
    objectives={"life": ("max", "years"), "cost": "min"},
    constraints=["room"],
    vectorized=VECTORIZED,
)
def joint(bolts, size, steel):
    strength = np.where(steel == "S235", 2.0, 3.0)
    return {
        "cost": bolts * (size + 3 * strength) + 7.0,
        "life": np.sqrt(bolts) * size * strength,
        "room": bolts * size - 130,
    }
"""


def write_joint(vectorized=False):
    Path("joint.py").write_text(JOINT.replace("VECTORIZED", str(vectorized)))
    return "joint.py:joint"


def exact_front():
    """Life, cost, bolts, size and steel, by ascending life."""
    rows = [
        (bolts**0.5 * size * strength, bolts * (size + 3 * strength) + 7, bolts, size, steel)
        for bolts, size, (steel, strength) in product(
            range(1, 10), (12, 16, 20), [("S235", 2), ("=S355", 3)]
        )
        if bolts * size <= 130
    ]
    return sorted(
        row
        for row in rows
        if not any(o[0] >= row[0] and o[1] <= row[1] and o[:2] != row[:2] for o in rows)
    )
