"""Warn of a truss's names that look alike."""

import logging
from collections.abc import Iterator

from structures.model import Truss
from structures.support.lookalikes import as_drawn, lookalike_key
from structures.support.validation import Locate

_MOST_WARNINGS = 5

log = logging.getLogger(__name__)


def warn_of_lookalikes(truss: Truss, locate: Locate) -> None:
    """They stay apart, as they may be meant to."""
    document = truss.definition
    groups = [bar[2] if len(bar) > 2 else None for bar in document["bars"]]
    cases = [case.get("name") for case in document["load_cases"]]
    for key, plural, names in (
        ("nodes", "nodes", [node[0] for node in document["nodes"]]),
        ("bars", "groups", groups),
        ("load_cases", "load cases", cases),
    ):
        pairs = list(_pairs(names))
        for row, first, second in pairs[:_MOST_WARNINGS]:
            show = ascii if as_drawn(first) == as_drawn(second) else repr
            log.warning(
                f"{locate((key, row))}: {show(first)} and {show(second)} look alike, but are two "
                f"{plural}. If they are meant to be one, "
                + {"nodes": "keep one and use its id throughout.", "bars": "spell them alike."}.get(
                    key, "list their loads together, under one name."
                )
            )
        if len(pairs) > _MOST_WARNINGS:
            log.warning(f"{len(pairs) - _MOST_WARNINGS} more pairs of {plural} look alike.")


def _pairs(names: list[object]) -> Iterator[tuple[int, str, str]]:
    """The row in which a second spelling first occurs, the first spelling, and the second."""
    first_rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if name is not None:
            first_rows.setdefault(str(name), row)
    spellings: dict[str, str] = {}
    for text, row in first_rows.items():
        # Letter case can hide a twin, and a twin the letter case: both are tried.
        keys = (lookalike_key(text), lookalike_key(as_drawn(text)))
        firsts = [spellings.setdefault(key, text) for key in keys]
        if others := [first for first in firsts if first != text]:
            yield row, others[0], text
