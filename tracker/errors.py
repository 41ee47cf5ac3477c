"""The errors a caller can expect."""

from structures.support.errors import InputError, unknown

__all__ = ["InputError", "StorageError", "missing_extra", "unknown"]

_EXTRAS = {
    "postgres": "psycopg[binary]>=3.2.1",
    "cluster": "distributed>=2025.1",
    "pymoo": "pymoo>=0.6.2",
    "matlab": "mat-io>=1.0.2",
}
"""As in pyproject.toml. Whoever installed a wheel has no folder to install an extra from."""


class StorageError(RuntimeError):
    """The database or the MLflow mirror cannot be used. The message names the cause."""


def missing_extra(purpose: str, extra: str) -> InputError:
    return InputError(
        f"{purpose} needs the '{extra}' extra. Run `pip install '{_EXTRAS[extra]}'` or, in the "
        f"project's folder, `pip install '.[{extra}]'`."
    )
