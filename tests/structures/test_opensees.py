"""Against OpenSees, where `pip install openseespy` has been done and it can be imported.

On Linux it needs a libblas.so.3. Its own, in openseespylinux/lib, will do on LD_LIBRARY_PATH.
"""

import numpy as np
import pytest

from structures import assess
from structures.build import build_truss
from tests.support import dense
from tests.support.agreement import assert_close
from tests.support.random_designs import LIGHTEST, random_design, random_document, recorded

try:
    from openseespy import opensees
except (ImportError, RuntimeError) as error:
    pytest.skip(f"OpenSeesPy cannot be imported: {error}", allow_module_level=True)

MODES = 3


def build(document, design, inputs):
    """Nodes and bars are tagged by their positions. Masses are in force x s² / length."""
    units, dimensions = document["units"], inputs.free.shape[1]
    inertia = dense.KILOGRAMS[units["weight"]] * dense.METRES[units["length"]]
    inertia /= dense.NEWTONS[units["force"]]
    tags = {node[0]: tag for tag, node in enumerate(document["nodes"])}
    masses = np.zeros(len(tags))
    for node, mass in document.get("masses", ()):
        masses[tags[node]] += mass * inertia
    opensees.wipe()
    opensees.model("basic", "-ndm", dimensions, "-ndf", dimensions)
    for tag, (place, free) in enumerate(zip(inputs.coordinates, inputs.free, strict=True)):
        opensees.node(tag, *place.tolist(), "-mass", *[float(masses[tag])] * dimensions)
        opensees.fix(tag, *(~free).astype(int).tolist())
    members = dense.members(document, design.get("areas"), design.get("sections"))
    for tag, (bar, (start, end, *_)) in enumerate(zip(members, document["bars"], strict=True)):
        mass = ("-rho", float(bar["density"] * bar["area"] * inertia), "-cMass", 1)
        opensees.uniaxialMaterial("Elastic", tag, float(bar["young_modulus"]))
        opensees.element("Truss", tag, tags[start], tags[end], float(bar["area"]), tag, *mass)


def statics(loads, bars):
    opensees.timeSeries("Constant", 1)
    opensees.pattern("Plain", 1, 1)
    for tag, load in enumerate(loads.tolist()):
        opensees.load(tag, *load)
    opensees.system("FullGeneral")
    opensees.numberer("Plain")
    opensees.constraints("Plain")
    opensees.integrator("LoadControl", 1.0)
    opensees.algorithm("Linear")
    opensees.analysis("Static")
    assert opensees.analyze(1) == 0
    opensees.reactions()
    return {
        "displacements": [opensees.nodeDisp(tag) for tag in range(len(loads))],
        "forces": [opensees.basicForce(tag)[0] for tag in range(bars)],
        "reactions": [opensees.nodeReaction(tag) for tag in range(len(loads))],
    }


def pairs(document, design):
    """A name, ours and theirs. The dense solver gives them the nodal loads and the moved nodes."""
    found = assess(build_truss(document), **design, modes=MODES)
    inputs = dense.solve(document, **design)
    for case, loads in enumerate(inputs.loads):
        build(document, design, inputs)
        for name, values in statics(loads, len(document["bars"])).items():
            yield name, getattr(found, name)[case], values
    build(document, design, inputs)
    # ARPACK needs room, and the other one makes a repeated frequency complex.
    solver = "-fullGenLapack" if inputs.free.sum() < 20 else "-genBandArpack"
    squares = opensees.eigen(solver, min(3 * MODES, int(inputs.free.sum())))[:MODES]
    for ours, square in zip(found.frequencies[:MODES], squares, strict=True):
        yield "frequencies", ours, np.sqrt(square) / (2 * np.pi)


@pytest.mark.parametrize("seed", range(40))
def test_random_trusses(seed):
    rng = np.random.default_rng(seed)
    document = random_document(rng, 2 + seed % 2, mirrored=seed % 4 > 1)
    for name, ours, theirs in pairs(document, random_design(rng, document)):
        assert_close(ours, theirs, what=name)


@pytest.mark.parametrize("entry", LIGHTEST, ids=lambda entry: entry["truss"])
def test_the_lightest_designs(entry):
    for name, ours, theirs in pairs(*recorded(entry)):
        assert_close(ours, theirs, what=name)
