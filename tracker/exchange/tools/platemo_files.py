"""The variables of a MATLAB file: plain ones by SciPy, objects and version 7.3 by mat-io."""

import struct
import warnings
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from structures.support.text import read_bytes
from tracker.errors import InputError, missing_extra

MAX_UNPACKED_BYTES = 500_000_000

_HEADER = 128
_COMPRESSED = 15
_VERSIONS = {b"\0\1IM": "<", b"\1\0MI": ">", b"\0\2IM": "7.3", b"\2\0MI": "7.3"}


class Loaded(NamedTuple):
    variables: dict[str, Any]
    has_reader: bool
    """Whether mat-io is installed. Without it, objects are left unread."""


def variable_names(path: Path) -> set[str]:
    """Empty unless the file is of version 6 or 7."""
    from scipy.io import whosmat

    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        return {name for name, _, _ in whosmat(path)}
    return set()


def load(path: Path) -> Loaded:
    from scipy.io import loadmat

    data = read_bytes(path)
    version = _VERSIONS.get(data[_HEADER - 4 : _HEADER])
    if version is None:
        fault = (
            "is cut short"
            if data.startswith(b"MATLAB")
            else "is not a MATLAB file of version 6 or later"
        )
        raise InputError(f"{path} {fault}.")
    if version != "7.3":
        _check_parts(data, version, path)
    try:
        from matio import load_from_mat
    except ImportError:
        if version == "7.3":
            raise missing_extra(f"{path}, a MATLAB 7.3 file,", "matlab") from None
        load_from_mat = None
    # Both parsers pass on whatever goes wrong inside them, and warn of objects that they skip.
    try:
        with warnings.catch_warnings(action="ignore"):
            if version == "7.3":
                return Loaded(load_from_mat(path, raw_data=True), True)
            if load_from_mat:
                with suppress(Exception):  # The metrics may be readable all the same.
                    return Loaded(load_from_mat(path, raw_data=True), True)
            return Loaded(loadmat(path, appendmat=False), load_from_mat is not None)
    except Exception as error:
        raise InputError(f"{path} is damaged or cut short: {error}") from None


def _check_parts(data: bytes, order: str, path: Path) -> None:
    """The parsers stop quietly at an early end, and unpack any amount."""
    (objects_at,) = struct.unpack_from(f"{order}Q", data, _HEADER - 12)
    has_objects = bool(data[_HEADER - 12 : _HEADER - 4].strip(b" \0"))
    position, room = _HEADER, MAX_UNPACKED_BYTES
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        part = memoryview(data)[position + 8 : (position := position + 8 + size)]
        if kind == _COMPRESSED and position <= len(data):
            unpacker = zlib.decompressobj()
            try:
                for start in range(0, size, 2**14):
                    room -= len(unpacker.decompress(part[start : start + 2**14]))
                    if room < 0:
                        limit = MAX_UNPACKED_BYTES // 10**6
                        raise InputError(f"{path} unpacks to more than the limit of {limit} MB.")
            except zlib.error:
                raise InputError(f"{path} is damaged. Copy it again.") from None
    if position != len(data) or (has_objects and objects_at >= len(data)):
        raise InputError(f"{path} is cut short. Copy it again.")
