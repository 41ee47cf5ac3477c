"""The flat records that every query returns."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = field(default_factory=list)
    """What a reader must know to trust the rows."""
    styles: Mapping[str, Literal["distinct", "literal"]] = field(default_factory=dict)
    """Columns that need the digits that tell their values apart, or each value as it is."""

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


command_line: ContextVar[Callable[..., str] | None] = ContextVar("command_line", default=None)
"""Set by the command line, so that its advice is about the database that it was given."""


def command(*arguments: str) -> str:
    """A command to suggest in a message."""
    write = command_line.get()
    return f"`{write(*arguments) if write else shlex.join(['tracker', *arguments])}`"


def counted(count: int, noun: str) -> str:
    ending = "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{ending * (count != 1)}"
