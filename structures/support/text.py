"""Turn a user's file into text, whatever saved it."""

import codecs
import re
from pathlib import Path

from structures.support.errors import InputError

MAX_FILE_BYTES = 200_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_ASCII = re.compile(r"[^\0-\x7f]")
# Words in other scripts are runs of high bytes; Western ones have an accent here and there.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\xa1-\xbf][a-z]")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > limit else file.read(limit + 1)
        if len(data) > limit or path.stat().st_size > limit:
            raise InputError(f"{path} is larger than the limit of {limit // 10**6} MB.")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    return data


def read_text(path: Path, encoding: str | None = None, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), str(path), encoding)


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """Decode by byte-order mark, else as UTF-16 or UTF-8 where valid, else by code page."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or _unmarked_utf16(data) or "utf-8"
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as error:
        # A code page hardly ever happens to form UTF-8 letters, so those show damaged UTF-8.
        lenient = data.decode(errors="replace")
        is_mixed = encoding is None and 2 * lenient.count("\ufffd") <= len(
            _NOT_ASCII.findall(lenient)
        )
        if chosen != "utf-8" or is_mixed:
            line = data[: error.start].decode(chosen, "replace").count("\n") + 1
            raise InputError(
                f"{source}, line {line}: a damaged character in {chosen} text."
            ) from None
        text = _decode_code_page(data, source, encoding)
    if "\0" in text:
        raise InputError(f"{source} is not a text file.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 8 or min(even, odd) > len(start) / 20:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode_code_page(data: bytes, source: str, encoding: str | None) -> str:
    if encoding is None and b"\0" not in data and (doubt := _NOT_WESTERN.search(data)):
        line = data.count(b"\n", 0, doubt.start()) + 1
        raise InputError(
            f"{source}, line {line}: the text is neither UTF-8 nor Western European, and its code "
            "page cannot be told. Save the file as UTF-8, or name it, as in --encoding cp1251."
        )
    try:
        return data.decode(encoding or "cp1252", errors="strict" if encoding else "replace")
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{source}, line {line}: the text is not {encoding}.") from None
