"""The patterns of --names."""

import re

from tracker.errors import InputError

RUN = r"\d{1,15}"
_FIELDS = {"problem": "[^/]+?", "algorithm": "[^/]+?", "run": RUN}


def fields(names: str, text: str) -> dict[str, str] | None:
    """What the end of a path, or a study's name, says. None if it does not fit."""
    pieces, seen = [], set()
    for piece in re.split(r"(\{[^{}]*\}|\*)", names.replace("\\", "/").removeprefix("./")):
        field = piece[1:-1] if piece.startswith("{") else None
        if field is None:
            pieces.append("[^/]*" if piece == "*" else re.escape(piece))
        elif field not in _FIELDS:
            raise InputError(f"--names takes {{problem}}, {{algorithm}} and {{run}}, not {piece}.")
        else:
            pieces.append(f"(?P={field})" if field in seen else f"(?P<{field}>{_FIELDS[field]})")
            seen.add(field)
    match = re.search(f"(?:^|/){''.join(pieces)}$", text)
    return match and match.groupdict()


def pattern_for(text: str, run: int | None, **names: str | None) -> str:
    """One that reads these names and this number from the text."""
    marks = {name: f"{{{field}}}" for field, name in names.items() if name}
    words = "|".join(map(re.escape, sorted(marks, key=len, reverse=True))) or "(?!)"
    text = re.sub(rf"(?<![^\W_])({words})(?![^\W_])", lambda m: marks[m[0]], text)
    if run is None:
        return text
    marked = re.subn(
        rf"((?:run|seed|rep|trial)[ _.=-]?)0*{run}(?!\d)", r"\1{run}", text, flags=re.I
    )
    return marked[0] if marked[1] else re.sub(rf"(.*)(?<!\d)0*{run}(?!\d)", r"\1{run}", text)
