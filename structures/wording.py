"""A design's findings in words, under the user's names."""

from structures.assessment import Assessment
from structures.model import AXES
from structures.responses.batch import Place
from structures.specification.whole import Specification


def governing(design: Assessment) -> str:
    """For a sound design with a check."""
    check, ratio, place = design.findings[0]
    where, case = named_place(design.specification, place)
    text = f"utilisation {ratio_text(ratio)}, by {check.replace('_', ' ')} of {where}"
    return text if case is None else f"{text} in '{case}'"


def named_place(specification: Specification, place: Place) -> tuple[str, str | None]:
    """Where in the truss, and in which case."""
    truss, where = specification.truss, "the whole truss"
    if place.bar is not None:
        where = f"bar {specification.bar_ids[place.bar]}"
        group = truss.group_names[truss.bar_groups[place.bar]]
        where += "" if group == where else f" ({'group ' * group.isdigit()}{group})"
    elif place.node is not None:
        where = f"node {truss.node_ids[place.node]}"
        where += "" if place.axis is None else f" along {AXES[place.axis]}"
    elif place.mode is not None:
        where = f"mode {place.mode + 1}"
    return where, None if place.case is None else specification.cases.names[place.case]


def ratio_text(ratio: float) -> str:
    """With the digits that show on which side of 1 it is."""
    texts = (f"{ratio:.{digits}g}" for digits in range(3, 18))
    return (
        f"{ratio:,.0f}" if 100 <= ratio < 1e9 else next(t for t in texts if t != "1" or ratio == 1)
    )
