"""A design, drawn for a report."""

import warnings

from matplotlib.figure import Figure
from matplotlib.text import Text

from structures.assessment import Assessment, assess
from structures.model import Truss
from structures.support.arrays import Floats
from tracker.analysis.design_notes import scope
from tracker.reporting.figures.drawing import captions
from tracker.reporting.figures.drawing.bars import OVER, draw_bars
from tracker.reporting.figures.drawing.labels import draw_labels, marks_every_bar
from tracker.reporting.figures.drawing.loads import draw_loads, draw_masses
from tracker.reporting.figures.drawing.page import Page
from tracker.reporting.figures.drawing.rulers import draw_rulers
from tracker.reporting.figures.drawing.sheet import INK, Sheet
from tracker.reporting.figures.drawing.subject import Subject, View, settled, subject_of
from tracker.reporting.figures.drawing.supports import draw_supports
from tracker.reporting.figures.style import new_figure
from tracker.table import counted

__all__ = ["View", "assessment_figure", "design_figure"]


def design_figure(truss: Truss, areas: Floats, title: str) -> Figure:
    """Coloured by stress. Each bar shows the load case that takes it closest to its limit."""
    return assessment_figure(assess(truss, areas), title, View(colour="stress"))


def assessment_figure(design: Assessment, title: str, view: View) -> Figure:
    """For a mode, `design` must hold its eigenvalues: see `View.assessed`."""
    figure = new_figure(8, 6)
    figure.set_layout_engine("none")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        _draw(figure, subject_of(design, view), title)
    for text in figure.findobj(Text):
        text.set_parse_math(False)  # Names are the user's.
    return figure


def _draw(figure: Figure, subject: Subject, title: str) -> None:
    design, truss = subject.design, subject.truss
    sheet = Sheet(
        figure.add_axes((0, 0, 1, 1)), subject.coordinates, truss.bars, design.coordinates
    )
    scale, legend = draw_bars(sheet, subject)
    legend |= draw_supports(sheet, truss)
    legend |= draw_loads(sheet, subject)
    legend |= draw_masses(sheet, subject)
    _draw_axes(sheet, subject)
    key = draw_labels(sheet, subject)

    page = Page(figure, sheet)
    page.write(title, 12, "bold")
    page.write(
        captions.verdict(design), 9.5, colour=OVER if settled(design.utilisation) > 1 else INK
    )
    page.write(captions.responses(design), 8)
    page.write(captions.shown(subject), 8)
    page.drawing()
    page.legend(legend)
    if scale:
        page.scale(scale)
    notes = [captions.thickness(design)]
    if len(subject.coloured_cases) < len(design.specification.cases.strength):
        notes.append("The bars' utilisations are those of this case alone.")
    if key:
        page.key(key)
        if not marks_every_bar(sheet, subject):
            notes.append("One bar of each group is marked.")
        if len(key) <= len(truss.group_names):
            which = "largest" if subject.utilisation is None else "most utilised"
            notes.append(f"The key has the {len(key) - 1} {which} of {len(design.areas):,} groups.")
    if sheet.left_out:
        notes.append(f"There was no room for {counted(sheet.left_out, 'label')}.")
    page.write(" ".join(notes), 8)
    page.write(scope(design.specification)[-1], 8, "bold")
    page.finish()


def _draw_axes(sheet: Sheet, subject: Subject) -> None:
    axis, unit = sheet.axis, subject.truss.units["length"]
    if sheet.is_flat:
        for name, own in (("x", axis.xaxis), ("y", axis.yaxis)):
            own.set_label_text(f"{name} ({unit})" if unit else name, size=7, color="#777777")
        axis.ticklabel_format(style="plain")
        axis.tick_params(labelsize=7, colors="#777777", width=0.6)
        axis.spines[:].set(color="#777777", linewidth=0.6)
    else:
        axis.set_axis_off()
        draw_rulers(sheet, subject.design.coordinates, unit)
