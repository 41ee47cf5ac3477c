"""Progress on standard error: a bar in a terminal or notebook, a few lines in a log."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 10

log = logging.getLogger(__name__)


@contextmanager
def progress(title: str, total: int) -> Iterator[Callable[[], None]]:
    """Yields the function to call after each step. Silent unless `tracker` logs at INFO level."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    if not (total and log.isEnabledFor(logging.INFO)):
        yield lambda: None
    elif console.is_terminal or console.is_jupyter:
        columns = (
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeElapsedColumn(),
            bars.TimeRemainingColumn(),
        )
        with bars.Progress(*columns, console=console, refresh_per_second=4) as bar:
            task = bar.add_task(title, total=total)
            yield lambda: bar.advance(task)
    else:
        yield _line_reporter(title, total)


def _line_reporter(title: str, total: int) -> Callable[[], None]:
    done, reported_at = 0, time.monotonic()

    def advance() -> None:
        nonlocal done, reported_at
        done += 1
        if done == total or time.monotonic() - reported_at > _SECONDS_BETWEEN_LINES:
            log.info(f"{title}: {done}/{total}")
            reported_at = time.monotonic()

    return advance
