"""The `tracker` command. Each command imports what it needs when it runs, to keep start-up fast."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
from contextlib import suppress
from functools import partial
from types import FrameType
from typing import NoReturn

import click

from tracker.cli import (
    browsing,
    database,
    exchange,
    figures,
    mirror,
    running,
    sizing,
    statistics,
    status,
    trusses,
)
from tracker.cli.conformance import check
from tracker.cli.context import Context
from tracker.errors import InputError, StorageError
from tracker.locations import redact
from tracker.table import command_line


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option(
    "--db",
    metavar="URL_OR_PATH",
    help="SQLite file or Postgres URL. [default: $TRACKER_DB or tracker.db]",
)
@click.option(
    "--mlflow", metavar="URI", help="The mirror. [default: $MLFLOW_TRACKING_URI or mlflow.db]"
)
@click.version_option(package_name="truss-tracker")
@click.pass_context
def tracker(context: click.Context, db: str | None, mlflow: str | None) -> None:
    """Run, store and compare reference-point optimisers. Start with `tracker run quick`."""
    context.obj = Context(db, mlflow)
    context.call_on_close(partial(command_line.reset, command_line.set(context.obj.command)))


for _module in (
    running,
    status,
    sizing,
    browsing,
    statistics,
    figures,
    trusses,
    exchange,
    mirror,
    database,
):
    for _command in _module.COMMANDS:
        tracker.add_command(_command)
tracker.add_command(check)


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        # Looked up each time, because a progress bar replaces it.
        with suppress(OSError):
            sys.stderr.write(redact(f"{prefix}{record.getMessage()}\n"))


class _Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP, which end a command as cleanly as Ctrl-C does."""

    number = signal.SIGINT.value


def _terminate(number: int, frame: FrameType | None) -> NoReturn:
    _Terminated.number = number
    raise _Terminated


def main() -> NoReturn:
    for name in ("tracker", "structures"):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [_StandardError()], False
        logger.setLevel(logging.INFO)
    # An interrupt inside a driver makes SQLAlchemy log a traceback as it drops the connection.
    for name in ("sqlalchemy.pool", "psycopg"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _terminate)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A legacy terminal may lack a letter.
    # Collecting the libraries' objects at exit would take a fifth of a query's time.
    atexit.register(gc.freeze)
    gc.set_threshold(50_000, 20)  # Likewise while they are imported.
    sys.exit(_exit_code())


def _exit_code() -> int:
    try:
        return int(tracker.main(prog_name="tracker", standalone_mode=False) or 0)
    except click.ClickException as error:
        if isinstance(error, click.exceptions.NoArgsIsHelpError):
            error.show()
        elif isinstance(error, click.NoSuchOption) and error.option_name in ("--db", "--mlflow"):
            _fail(f"{error.option_name} comes before the command, right after `tracker`.")
        else:
            _fail(error.format_message())
        return error.exit_code
    except (InputError, StorageError) as error:
        _fail(str(error))
        return 2 if isinstance(error, InputError) else 1
    except (click.Abort, KeyboardInterrupt):
        click.echo("Stopped. What was stored is safe; repeat the command to go on.", err=True)
        return 128 + _Terminated.number
    except OSError as error:
        _fail(
            f"{error.strerror or error}"
            + (f": {os.fsdecode(error.filename)}" if error.filename else "")
        )
        return 1


def _fail(message: str) -> None:
    click.echo(f"Error: {redact(message)}", err=True)
