"""Nodes' names, and a mark on the bars for each group, which a key explains."""

import numpy as np

from structures.support.arrays import Ints
from tracker.reporting.figures.drawing.sheet import INK, Sheet, around, text_size
from tracker.reporting.figures.drawing.subject import Subject
from tracker.reporting.figures.drawing.words import amount, ratio, short, with_power

MARK = {"boxstyle": "round,pad=0.17", "fc": "white", "ec": "#777777", "lw": 0.5}
_TEXT = 6.5
_ALONG = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74])[:, None]
# What is labelled unasked: in 2-D, and in 3-D.
_MOST_NODES, _MOST_MARKED_BARS = (50, 30), (80, 30)
_MOST_GROUPS, _MOST_IN_KEY = 60, 120
_ROOM_FOR_LABELS = 28
"""The least length of the median bar."""


def draw_labels(sheet: Sheet, subject: Subject) -> list[list[str]]:
    """The key's rows, after one of headings. Empty if groups are not labelled."""
    truss, wish, key = subject.truss, subject.view.labels, []
    has_room = sheet.bar_length >= _ROOM_FOR_LABELS
    are_groups_few = len(truss.group_names) <= _MOST_GROUPS // (1 if has_room else 2)
    if wish in ("all", "groups") or (wish == "auto" and are_groups_few):
        groups, marks = _listed_groups(subject), _marks(truss.group_names)
        on_all = marks_every_bar(sheet, subject)
        for group in groups:
            _mark(sheet, subject, np.flatnonzero(truss.bar_groups == group), marks[group], on_all)
        key = _key(subject, groups, marks)
    are_nodes_few = has_room and len(truss.node_ids) <= _MOST_NODES[int(not sheet.is_flat)]
    if wish in ("all", "nodes") or (wish == "auto" and are_nodes_few):
        _name_nodes(sheet, truss.node_ids)
    return key


def marks_every_bar(sheet: Sheet, subject: Subject) -> bool:
    most = _MOST_MARKED_BARS[int(not sheet.is_flat)]
    return sheet.bar_length >= _ROOM_FOR_LABELS and len(subject.truss.bars) <= most


def _name_nodes(sheet: Sheet, names: tuple[str, ...]) -> None:
    middle, style = sheet.nodes[:, 1].mean(), {"color": "#555555", "fontstyle": "italic"}
    for name, place in zip(map(short, names), sheet.nodes, strict=True):
        offsets = around(text_size(name, _TEXT), (2.0, 4.5, 8, 13))
        # Above the upper nodes and below the lower ones, where bars are fewest.
        offsets[:, 1] *= 1 if place[1] >= middle else -1
        sheet.left_out += not sheet.label(name, place + offsets, _TEXT, **style, gid="node")


def _marks(names: tuple[str, ...]) -> list[str]:
    """Short names are their own marks. Others are numbered, in the order of the design."""
    if all(0 < len(name) <= 4 and name.isprintable() for name in names):
        return list(names)
    return [str(position + 1) for position in range(len(names))]


def _listed_groups(subject: Subject) -> Ints:
    """If there are too many, the most utilised or else the largest."""
    ranks = subject.design.areas
    if (utilisation := subject.utilisation) is not None:
        ranks = np.zeros(len(ranks))
        np.maximum.at(ranks, subject.truss.bar_groups, utilisation)
    return np.sort(np.argsort(-ranks, kind="stable")[:_MOST_IN_KEY])


def _mark(sheet: Sheet, subject: Subject, bars: Ints, mark: str, on_all: bool) -> None:
    """On every bar, or on one of those nearest to the eye."""
    ends = subject.truss.bars[bars]
    if not on_all:
        ends = ends[np.argsort(-sheet.depths[ends].sum(axis=1), kind="stable")[:12]]
    places = [start + _ALONG * (end - start) for start, end in sheet.nodes[ends]]
    for centres in places if on_all else [np.vstack(places)]:
        sheet.left_out += not sheet.label(mark, centres, _TEXT, color=INK, bbox=MARK, gid="mark")


def _key(subject: Subject, groups: Ints, marks: list[str]) -> list[list[str]]:
    design, truss, checks = subject.design, subject.truss, subject.bar_checks
    columns = {"": [marks[group] for group in groups]}
    if marks != list(truss.group_names):
        columns["Group"] = [short(truss.group_names[group]) for group in groups]
    if any(design.sections):
        columns["Section"] = [short(design.sections[group] or "\u2013") for group in groups]
    unit = with_power(truss.units["length"])
    columns["Area"] = [amount(design.areas[group], unit) for group in groups]
    if checks:
        table = np.array(list(checks.values()))
        highest = [table[:, truss.bar_groups == group].max(axis=1) for group in groups]
        columns["Utilisation"] = [ratio(own.max()) for own in highest]
        if len(checks) > 1:
            columns["Check"] = [list(checks)[own.argmax()] for own in highest]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
