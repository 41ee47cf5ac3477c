"""Write a file whole or not at all."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from tracker.errors import InputError


def check_output(path: Path, suffixes: Collection[str]) -> None:
    """Refuse a hopeless path before the work that would fill it."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft path, which takes the place of `path` if all goes well."""
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}.") from None
    finally:
        if draft.exists():
            draft.unlink()
