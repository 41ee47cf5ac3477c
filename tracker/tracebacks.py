"""A stored traceback in one line."""

import re

_FRAME = re.compile(r'  File "(?:[0-9a-f]{8}/)?(?P<file>[^"]*)", line (?P<line>\d+)')
_OUR_ERROR = re.compile(r"^structures\.[\w.]*InputError: ")


def cause(traceback: str | None, *, where: bool = False) -> str:
    """The exception with its notes. With `where`, also the last line of the user's own code."""
    lines = (traceback or "unknown error").strip().splitlines()
    frames = [number for number, line in enumerate(lines) if _FRAME.match(line)]
    after = lines[frames[-1] + 1 :] if frames else lines[-1:]
    said = [line for line in after if line[:1].strip()] or lines[-1:]
    if said[-1].startswith("This was at") and len(said) > 1 and said[-2][-1] not in ".!?":
        said[-2] += "."
    text = " ".join(said if len(said) <= 4 else [*said[:2], "...", *said[-2:]])
    own = [lines[n] for n in frames if re.match(r'  File "[0-9a-f]{8}/', lines[n])]
    if where and own and (frame := _FRAME.match(own[-1])):
        text += f" ({frame['file']}, line {frame['line']})"
    return _OUR_ERROR.sub("", text)
