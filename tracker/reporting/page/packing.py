"""Data and code as they stand inside the page."""

import json
from base64 import b64encode
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tracker.errors import InputError

Json: TypeAlias = dict[str, Any]
"""A record for the page's scripts. Users' names are never its keys."""

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = (
    *("basics", "charts", "toggles", "summaries", "indicators"),
    *("views", "scatter", "parallel", "drawing", "design", "fronts", "main"),
)


class Code(NamedTuple):
    style: str
    scripts: list[str]
    policy: str
    """Lets those scripts run and no other, and allows no request."""


def packed(values: ArrayLike, kind: Literal["f8", "f4", "i4", "u2", "u1"] = "f8") -> Json:
    """The scripts get it as a flat typed array, with every bit."""
    raw = np.asarray(values).astype(f"<{kind}").tobytes()
    return {"packed": kind, "bytes": b64encode(raw).decode()}


def script_json(data: Json) -> str:
    """ASCII without `<`, so that no name can end its element."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def page_code() -> Code:
    own = "\n".join((_ASSETS / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    scripts = [_plotly(), f'(() => {{\n"use strict";\n{own}}})();']
    hashes = (b64encode(sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{value}'" for value in hashes)
    policy = f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:"
    return Code((_ASSETS / "page.css").read_text("utf-8"), scripts, policy)


def _plotly() -> str:
    """Only the package's JavaScript is needed, so it is not imported."""
    found = find_spec("plotly")
    if not (found and found.origin):
        raise InputError("the report needs Plotly: pip install plotly")
    return (Path(found.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")
