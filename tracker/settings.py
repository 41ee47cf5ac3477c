"""The `key=value,key=value` text that follows a colon."""

import json
import re
from collections.abc import Mapping
from typing import Any

from tracker.errors import InputError


def parse_settings(text: str, owner: str) -> dict[str, Any]:
    """Values are JSON where they can be, such as `0.5`, `true` or `[1,2]`, and else text."""
    settings: dict[str, Any] = {}
    for part in re.split(r",(?![^\[]*\])", text) if text.strip() else ():
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not (key and equals and value):
            raise InputError(f"{owner}: the setting '{part}' should look like name=value.")
        if key in settings:
            raise InputError(f"{owner}: the setting '{key}' is given twice.")
        try:
            settings[key] = json.loads(value)
        except ValueError:
            settings[key] = value
    return settings


def parse_arguments(text: str, owner: str) -> dict[str, Any]:
    """For a function that checks no types, to which the text `False` would be true."""
    words = {"true": True, "false": False, "None": None}
    return {
        key: words.get(value, words.get(value.lower(), value)) if isinstance(value, str) else value
        for key, value in parse_settings(text, owner).items()
    }


def with_settings(name: str, settings: Mapping[str, Any]) -> str:
    """The label for a name and its settings, in one spelling."""

    def spell(value: Any) -> str:
        return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")

    listed = ",".join(f"{key}={spell(value)}" for key, value in sorted(settings.items()))
    return f"{name}:{listed}" if listed else name
