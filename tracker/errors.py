"""The errors a caller can expect."""

from structures.support.errors import InputError, unknown

__all__ = ["InputError", "StorageError", "missing_extra", "unknown"]


class StorageError(RuntimeError):
    """The database or the MLflow mirror cannot be used. The message names the cause."""


def missing_extra(purpose: str, extra: str) -> InputError:
    return InputError(
        f"{purpose} needs the '{extra}' extra. In the project's folder, run: "
        f"pip install '.[{extra}]'"
    )
