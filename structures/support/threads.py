"""Results that do not depend on the number of cores."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from threadpoolctl import threadpool_limits


@contextmanager
def one_thread() -> Iterator[None]:
    """A threaded sum's rounding, and with it an optimiser's path, depends on the thread count."""
    import_module("scipy.linalg")  # Only a BLAS that is loaded can be limited.
    with threadpool_limits(1):
        yield
