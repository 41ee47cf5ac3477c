"""Digests that decide when two things are the same, and the names that users give them."""

import hashlib
import json
import unicodedata
from collections.abc import Mapping
from typing import Any

from tracker.errors import InputError

MAX_NAME_LENGTH = 250


def canonical_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False)


def digest(value: Any) -> str:
    return hashlib.sha256(canonical_json(value).encode()).hexdigest()


def identity_of(problem: Mapping[str, Any]) -> dict[str, Any]:
    """A problem's definition without its labels, which decide no result."""
    return {key: value for key, value in problem.items() if key != "labels"}


def problem_digest(problem: Mapping[str, Any]) -> str:
    return digest(identity_of(problem))


def checked_name(name: str, what: str) -> str:
    if not isinstance(name, str):
        raise InputError(f"the {what} name must be text, not {name!r}.")
    if not name.strip():
        raise InputError(f"the {what} name is empty.")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the {what} name is longer than {MAX_NAME_LENGTH} characters.")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise InputError(f"the {what} name {name!r} contains a control character.")
    return name


def appearance(name: str) -> str:
    """Equal for names that print alike, but for their kinds of space and dash."""
    letters = (
        "-" if unicodedata.category(letter) == "Pd" or letter == "\u2212" else letter
        for letter in unicodedata.normalize("NFC", name)
        if unicodedata.category(letter) != "Cf"
    )
    return " ".join("".join(letters).split())


def name_key(name: str) -> str:
    """Equal for the spellings of one name: `R-GDE3+APM`, `r_gde3_apm`, `r-gde3-apm`."""
    head, colon, settings = name.strip().casefold().partition(":")
    head = head.replace("+", "-").replace("_", "-")
    return head + colon + ",".join(sorted(settings.replace(" ", "").split(",")))


def checked_seed(seed: Any) -> int:
    if not (hasattr(seed, "__int__") and 0 <= seed < 2**63 and seed == int(seed)):
        raise InputError(f"the seed must be a whole number from 0 and below 2^63, not {seed}.")
    return int(seed)
