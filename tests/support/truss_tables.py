"""A small truss as a folder of tables."""

import shutil
from pathlib import Path

from structures import read_truss

TUBES = "Section,A [cm2],i [cm]\nT 1,4,1\nT 2,9,2"
SETTINGS = "young_modulus,210000\ndensity,7.85e-6\nallowable_stress,235\n"
BOUNDS = SETTINGS + "area_bounds,100,5000\n"
UNITS = "length_unit,mm\nforce_unit,N\nweight_unit,kg\n"
PLAIN = {
    "settings": BOUNDS + UNITS,
    "nodes": "id,x,y\n1,0,0\n2,4000,0\n3,2000,1500",
    "bars": "start,end,group\n1,2,tie\n1,3,Rafter\n2,3,Rafter",
    "supports": "node,fixed\n1,xy\n2,y",
    "loads": "case,node,fx,fy\nDead,3,0,-50000\nlive load,3,100,0",
}


def read(**tables):
    shutil.rmtree("t", ignore_errors=True)
    Path("t").mkdir()
    for name, text in (PLAIN | tables).items():
        if text is not None:
            Path(f"t/{name}.csv").write_text(text, "utf-8")
    return read_truss("t").definition
