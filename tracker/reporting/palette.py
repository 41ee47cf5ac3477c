"""One colour-blind-safe style per algorithm, for figures and for the report."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from algorithms.registry import BUILT_IN, PAPER
from tracker.storage.selection import StudyCells

# Okabe and Ito's palette, with grey for its yellow, which is faint on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">")
_LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


class Style(NamedTuple):
    colour: str
    marker: str
    line: Any


def styles(study: StudyCells) -> Mapping[str, Style]:
    """A built-in algorithm keeps its style in every study, any other throughout its own."""
    fixed = {name: index for index, name in enumerate(BUILT_IN)}
    taken = {fixed[name] for name in study.unfiltered_algorithms if name in fixed}
    order = [*range(len(PAPER), len(_COLOURS)), *range(len(PAPER))]
    order += range(len(_COLOURS), len(fixed) + len(_COLOURS) + len(study.unfiltered_algorithms))
    free = (index for index in order if index not in taken)
    indices = {
        name: fixed[name] if name in fixed else next(free) for name in study.unfiltered_algorithms
    }
    return {
        name: Style(*(options[index % len(options)] for options in (_COLOURS, _MARKERS, _LINES)))  # type: ignore[arg-type]
        for name, index in indices.items()
    }
