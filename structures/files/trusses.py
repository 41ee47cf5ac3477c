"""Read a truss in any of its formats, and check it."""

import os
from pathlib import Path
from typing import Any

from structures.build import build_truss
from structures.files.group_sections import match_sections
from structures.files.sections import Surroundings, resolve_sections
from structures.files.truss_tables import read_tables
from structures.model import Truss
from structures.stability import check_as_file
from structures.support.documents import key_spelling, read_document
from structures.support.errors import InputError
from structures.support.validation import Locate, locator


def read_truss(path: str | os.PathLike[str], *, encoding: str | None = None) -> Truss:
    """Read a `.toml`, `.json` or `.xlsx` file, or a folder of CSV tables.

    `encoding` is the code page of text that is not Unicode.
    """
    path = Path(path)
    if path.is_dir() or path.suffix.lower() in (".xlsx", ".xlsm", ".xls"):
        document, locate = read_tables(path, encoding)
    elif path.suffix.lower() in (".toml", ".json"):
        document, locate = _read_keys(path, encoding)
    else:
        raise InputError(
            f"{path}: a truss is a .toml, .json or .xlsx file, or a folder of CSV tables."
        )
    truss = build_truss(document, locate, name=path.resolve().name if path.is_dir() else path.stem)
    check_as_file(truss, str(path), locate)
    return truss


def _read_keys(path: Path, encoding: str | None) -> tuple[dict[str, Any], Locate]:
    document = _respelt(read_document(path, encoding), path)
    units = document.get("units")
    length_unit = str(units.get("length", "")) if isinstance(units, dict) else ""
    around = Surroundings(path.parent, length_unit, encoding)
    locate, tables = resolve_sections(document, locator(str(path)), around)
    match_sections(document, tables)
    return document, locate


def _respelt(value: Any, path: Path, within: tuple[str, ...] = ()) -> Any:
    """Users' names stay as they are, and so do sections' keys, where `i` is not `I`."""
    if within in (("sections",), ("combinations", "factors")):
        return value
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return [_respelt(item, path, within) for item in value]
    if not isinstance(value, dict):
        return value
    spell = str if within == ("groups",) else key_spelling
    respelt = {
        spell(key): _respelt(item, path, (*within, spell(key))) for key, item in value.items()
    }
    if len(respelt) < len(value):
        raise InputError(
            f"{path}: a key is repeated in another spelling, among {', '.join(value)}."
        )
    return respelt
