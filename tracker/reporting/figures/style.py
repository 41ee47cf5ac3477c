"""One look for every figure."""

import math
import warnings
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tracker.errors import InputError
from tracker.outputs import check_output, replacing
from tracker.problems.kinds import open_problem
from tracker.reporting.palette import Style as Style
from tracker.reporting.palette import styles as styles

FORMATS = (".png", ".svg", ".pdf")
_MOST_PANELS = 80

_SETTINGS: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.hashsalt": "truss-tracker",
}


def plain(text: str) -> str:
    """Users' text, which Matplotlib must not take for mathematics."""
    return text.replace("$", r"\$")


def new_figure(width: float, height: float) -> Figure:
    matplotlib.rcParams.update(_SETTINGS)
    return Figure(figsize=(width, height), layout="constrained")


def panels(count: int, *, height: float = 2.9) -> tuple[Figure, list[Axes]]:
    check_size(count)
    columns = count if count <= 3 else 2 if count == 4 else 4 if count % 3 else 3
    rows = math.ceil(count / columns)
    figure = new_figure(max(5.5, 3.6 * columns), height * rows + 0.6)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def check_size(count: int) -> None:
    if count > _MOST_PANELS:
        raise InputError(f"a figure holds at most {_MOST_PANELS} panels. Choose problems with -p.")


def add_legend(figure: Figure, handles: Mapping[str, Any], marker_scale: float = 1.0) -> None:
    columns = max(1, min(len(handles), int(figure.get_figwidth() / 1.5)))
    figure.legend(
        handles.values(),
        map(plain, handles),
        loc="outside lower center",
        ncols=columns,
        markerscale=marker_scale,
    )


def with_unit(name: str, unit: str | None) -> str:
    return plain(f"{name} ({unit})" if unit else name)


def objective_labels(definition: Mapping[str, Any], count: int) -> list[str]:
    objectives = open_problem(definition).layout_for(count, 0).objectives
    return [
        with_unit(o.title or o.name, o.unit) + (", maximised" if o.maximised else "")
        for o in objectives
    ]


def image(figure: Figure, suffix: str, dpi: int = 160) -> bytes:
    output = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")
        figure.savefig(output, format=suffix.lower().lstrip("."), dpi=dpi)
    return output.getvalue()


def save(figure: Figure, path: Path) -> None:
    check_output(path, FORMATS)
    with replacing(path) as draft:
        draft.write_bytes(image(figure, path.suffix))
