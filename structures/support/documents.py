"""Read TOML and JSON files."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from structures.support.errors import InputError
from structures.support.text import read_text

MAX_DOCUMENT_BYTES = 20_000_000


def read_document(path: Path, encoding: str | None = None) -> dict[str, Any]:
    text = read_text(path, encoding, MAX_DOCUMENT_BYTES)
    try:
        if path.suffix.lower() == ".json":
            document = json.loads(text, object_pairs_hook=_without_repeats)
        else:
            document = tomllib.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid: {error}.") from None
    if not isinstance(document, dict):
        raise InputError(f"{path} must hold one object with named keys.")
    return document


def key_spelling(key: str) -> str:
    """`Young Modulus`, `young-modulus` and `YOUNG_MODULUS` are one key."""
    return re.sub(r"[\s_-]+", "_", key.strip().lower())


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f"the key '{key}' is repeated")
        mapping[key] = value
    return mapping
