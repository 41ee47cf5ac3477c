"""A plate-fin heat sink in a fan's draught: the least mass, and the most heat removed.

tracker run -p examples/heat_sink.py:heat_sink --study sink --runs 10 --generations 200
"""

import math

from tracker import Choice, Integer, Real, problem

WIDTH, LENGTH, BASE = 0.08, 0.1, 0.004  # m
RISE = 50.0  # K above the air
FILM = 60.0  # W/(m2 K), between fins that are far apart
LAYER = 0.003  # m; fins closer than this choke the flow
LEAST_GAP = 0.002  # m, for the cutter
METALS = {"aluminium": (2700.0, 200.0), "copper": (8960.0, 390.0)}  # kg/m3 and W/(m K)


@problem(
    variables={
        "fins": Integer(4, 30),
        "thickness": Real(0.0005, 0.003),
        "height": Real(0.01, 0.08),
        "metal": Choice(list(METALS)),
    },
    objectives={"mass": ("min", "kg"), "heat": ("max", "W")},
    constraints=["gap"],
)
def heat_sink(fins: int, thickness: float, height: float, metal: str) -> dict[str, float]:
    density, conductivity = METALS[metal]
    gap = (WIDTH - fins * thickness) / (fins - 1)
    film = FILM * math.tanh(max(gap, 1e-6) / LAYER) ** 2
    reach = height * math.sqrt(2 * film / (conductivity * thickness))
    efficiency = math.tanh(reach) / reach
    area = LENGTH * (2 * fins * height * efficiency + WIDTH - fins * thickness)
    return {
        "mass": density * LENGTH * (WIDTH * BASE + fins * thickness * height),
        "heat": film * area * RISE,
        "gap": 1 - gap / LEAST_GAP,
    }
