"""Trusses and designs for the tests of what is printed about them."""

import json
from pathlib import Path

from tests.support.commands import ROOT

ROOF = ROOT / "tests/data/roof.json"
LIGHTEST = json.loads((ROOT / "tests/data/lightest.json").read_text())
ROOF_SECTIONS = ("--sections", ",".join(LIGHTEST[-1]["design"]))


def saved(document, name="truss"):
    Path(f"{name}.json").write_text(json.dumps(document))
    return f"{name}.json"


def roof(*without, **changes):
    document = {**json.loads(ROOF.read_text()), **changes}
    return {key: value for key, value in document.items() if key not in without}


def commas(values):
    return ",".join(map(str, values))
