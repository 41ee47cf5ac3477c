"""What the problems in users' own code share."""

import math
import re
from enum import Enum
from typing import Any

from algorithms.core.blanks import Blanks
from algorithms.core.space import Choice, Domain, Integer, Space
from tracker.errors import InputError
from tracker.layout import Label, Layout, Variable


def variable(name: str, domain: Domain) -> Variable:
    if not isinstance(domain, Choice):
        kind = isinstance(domain, Integer)
        return Variable(name, "integer" if kind else "real", domain.low, domain.high)
    labels = [_label(option, position) for position, option in enumerate(domain.options)]
    texts = [str(label) for label in labels]
    if len(set(texts)) < len(texts):
        twice = next(text for text in texts if texts.count(text) > 1)
        raise InputError(f"the variable {name} has two options that read {twice!r}.")
    return Variable(name, "choice", choices=tuple(labels))


def design_text(layout: Layout, stored: Any) -> str:
    """One design, to quote in a message."""
    named = layout.sized(0, len(stored)).variables
    parts = [f"{v.name}={v.shown(stored[j : j + 1])[0]!r}" for j, v in enumerate(named[:12])]
    return ", ".join(parts + ["..."] * (len(named) > 12))


def on_blanks(name: str, blanks: Blanks, space: Space, layout: Layout) -> dict[str, str]:
    """A design without an answer is infeasible. A run with nothing else has failed."""
    if blanks.first is None:
        return {}
    gave = " and ".join(
        f"{'NaN' if math.isnan(value) else 'infinity'} for {output}"
        for output, value in blanks.outputs.items()
    )
    first = design_text(layout, space.snapped(blanks.first)[0])
    if blanks.count == blanks.evaluations:
        raise InputError(f"{name} gave {gave}, and no evaluation was finite. The first: {first}.")
    return {
        "blanks": f"{name} gave {gave} in {blanks.count:,} of {blanks.evaluations:,} evaluations, "
        f"first at {first}. Such designs count as infeasible."
    }


def _label(option: Any, position: int) -> Label:
    """What is stored and shown for an option. It is the same in every process."""
    if isinstance(option, Enum):
        return option.name
    if option is None or isinstance(option, str | int):
        return option
    if isinstance(option, float) and math.isfinite(option):
        return option
    text = str(getattr(option, "__name__", option))
    is_telling = text.isprintable() and len(text) <= 100 and not re.search(r"0x\w{6}|[<{]", text)
    return text if is_telling else f"option {position + 1}"
