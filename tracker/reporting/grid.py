"""A table laid out for reading, as terminal text, Markdown or LaTeX."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rich.cells import cell_len

from tracker.reporting.latex import latex_text


class Entry(NamedTuple):
    text: str
    bold: bool = False


@dataclass(frozen=True)
class Grid:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    footer: Sequence[Entry] = ()


def printable(text: str) -> str:
    """On one line, and unable to steer a terminal."""
    if text.isprintable():
        return text
    return "".join(" " if unicodedata.category(c) in ("Cc", "Zl", "Zp") else c for c in text)


def as_text(grid: Grid, width: int | None = None) -> str:
    """Aligned columns. Those past `width` continue in a second block under the first column."""
    rows = [list(map(Entry, grid.header)), *grid.rows, *([grid.footer] if grid.footer else [])]
    texts = [[printable(entry.text) + "*" * entry.bold for entry in row] for row in rows]
    sizes = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    blocks = [[0]]
    for column in range(1, len(sizes)):
        if (
            width
            and len(blocks[-1]) > 1
            and sum(sizes[c] + 2 for c in blocks[-1]) + sizes[column] > width
        ):
            blocks.append([0])
        blocks[-1].append(column)
    lines = [_bold(printable(grid.title))] if grid.title else []
    for block in blocks:
        body = []
        for row, row_texts in zip(rows, texts, strict=True):
            padded = (
                (row_texts[c], " " * (sizes[c] - cell_len(row_texts[c])), row[c].bold)
                for c in block
            )
            body.append(
                "  ".join((_bold(t) if bold else t) + pad for t, pad, bold in padded).rstrip()
            )
        rule = "  ".join("-" * sizes[c] for c in block)
        if grid.footer:
            body.insert(-1, rule)
        lines += [body[0], rule, *body[1:], ""]
    return "\n".join(lines)


def _bold(text: str) -> str:
    return f"\x1b[1m{text}\x1b[0m"  # Click strips this where the output is not a terminal.


def unstyled(text: str) -> str:
    """The result of `as_text` for a file, where the stars alone mark what is bold."""
    return re.sub(r"\x1b\[[01]m", "", text)


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|~&$]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", printable(text))


def as_markdown(grid: Grid) -> str:
    def line(row: Sequence[Entry]) -> str:
        cells = (f"**{markdown_text(e.text)}**" if e.bold else markdown_text(e.text) for e in row)
        return f"| {' | '.join(cells)} |"

    title = [f"**{markdown_text(grid.title)}**", ""] if grid.title else []
    head = [line(list(map(Entry, grid.header))), "|" + "---|" * len(grid.header)]
    return "\n".join([*title, *head, *map(line, filter(None, [*grid.rows, grid.footer])), ""])


def as_latex(grid: Grid, remarks: Sequence[str]) -> str:
    """A `table` environment that needs only the booktabs package."""

    def line(row: Sequence[Entry]) -> str:
        cells = (rf"\textbf{{{latex_text(e.text)}}}" if e.bold else latex_text(e.text) for e in row)
        return " & ".join(cells) + r" \\"

    lines = [
        r"\begin{table}[htbp]",
        r"\centering\footnotesize",
        *([rf"\caption{{{latex_text(grid.title)}}}"] if grid.title else []),
        rf"\begin{{tabular}}{{{'l' * len(grid.header)}}}",
        r"\toprule",
        line(list(map(Entry, grid.header))),
        r"\midrule",
        *map(line, grid.rows),
        *([r"\midrule", line(grid.footer)] if grid.footer else []),
        r"\bottomrule",
        r"\end{tabular}",
        *([r"\par\smallskip\raggedright", *map(latex_text, remarks)] if remarks else []),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
