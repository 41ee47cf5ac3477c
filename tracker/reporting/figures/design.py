"""A design drawn with thickness for area and colour for stress."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from structures.fem.solver import Solver
from structures.model import AXES, Truss
from structures.support.arrays import Floats
from tracker.reporting.figures.style import new_figure, plain, with_unit

_COMPRESSION_TO_TENSION = LinearSegmentedColormap.from_list(
    "stress", ["#0050A0", "#B8B8B8", "#C84800"]
)


def design_figure(truss: Truss, areas: Floats, title: str) -> Figure:
    """Each bar shows the load case that takes it closest to its limit."""
    result = Solver(truss).analyse(areas)
    utilisation = truss.utilisation(result.stresses[0])
    stresses = result.stresses[0][utilisation.argmax(axis=0), np.arange(len(truss.bars))]
    extent = np.ptp(truss.coordinates, axis=0)
    sides = np.maximum(extent, 0.15 * extent.max())
    is_flat = len(sides) == 2
    figure = new_figure(8, float(np.clip(6 * sides[1] / sides[0] + 1.4, 3, 8)) if is_flat else 7.5)
    axis: Any = figure.add_subplot(projection=None if is_flat else "3d")
    thickness = areas[truss.bar_groups] / areas.max()
    widest = float(np.clip(28 / np.sqrt(thickness.sum()), 0.5, 8))
    peak = np.abs(stresses).max()
    bars = (LineCollection if is_flat else Line3DCollection)(
        list(truss.coordinates[truss.bars]),
        array=stresses,
        cmap=_COMPRESSION_TO_TENSION,
        norm=Normalize(-peak, peak),
        linewidths=np.maximum(0.3, widest * thickness),
        capstyle="round",
    )
    (axis.add_collection if is_flat else axis.add_collection3d)(bars)
    axis.plot(*truss.coordinates[truss.fixed.any(axis=1)].T, "^", color="black", ms=7, zorder=5)
    middle = truss.coordinates.min(axis=0) + extent / 2
    for name, centre, side in zip(AXES, middle, sides, strict=False):
        limits = (centre - 0.58 * side, centre + 0.58 * side)
        axis.set(**{f"{name}label": with_unit(name, truss.units["length"]), f"{name}lim": limits})
        axis.locator_params(name, nbins=max(2, int(7 * side / sides.max())))
    if is_flat:
        axis.set_aspect("equal")
    else:
        axis.set_box_aspect(sides, zoom=0.85)
        # Matplotlib scales these gaps with the box's width, which a tower has little of.
        slenderness = float(sides.max() / sides[:2].mean())
        axis.tick_params("z", pad=5 * slenderness)
        axis.zaxis.labelpad = 14 * slenderness
        axis.xaxis.labelpad = axis.yaxis.labelpad = 2 + 2 * slenderness
    force, length = truss.units["force"], truss.units["length"]
    unit = f"{force}/{length}\u00b2" if force and length else None
    figure.colorbar(bars, ax=axis, shrink=0.7, label=with_unit("Stress, tension positive", unit))
    facts = (
        f"weight {result.weight[0]:.6g} {truss.units['weight']}",
        f"displacement {result.max_displacement[0]:.4g} {length}",
        f"stress at {utilisation.max():.0%} of its limit",
    )
    widths = f"Thickness is area, up to {areas.max():.4g} {length and length + chr(0xB2)}"
    figure.suptitle(plain(f"{title}: {', '.join(map(str.strip, facts))}\n{widths}"), fontsize=9)
    return figure
