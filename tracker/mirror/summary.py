"""Mirror a study whole: its runs, their overview, and a summary run with the table and report."""

import logging
import traceback
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from tracker.errors import InputError
from tracker.locations import Location, redact
from tracker.mirror.client import explained
from tracker.mirror.derived import REPORT, REPORT_ERROR
from tracker.mirror.lock import one_at_a_time
from tracker.mirror.sync import Mirror
from tracker.progress import progress
from tracker.reporting.formats import render_table
from tracker.storage.database import Database, first_line
from tracker.storage.selection import study_names

if TYPE_CHECKING:
    from tracker.analysis.comparison import Comparison

log = logging.getLogger(__name__)


def catch_up(mirror: Mirror, database: Database, study: str) -> int:
    """Returns how many runs were copied or restored."""
    with progress(f"Mirroring {study}", len(mirror.entries(study))) as advance:
        changed = mirror.sync(study, advance=advance)
    publish_summary(mirror, database, study)
    return changed


def clean_up(database: Database, location: Location, *, rescored: bool = False) -> None:
    """After runs were deleted, and perhaps the others `rescored`.

    Leaves MLflow alone if it never had them.
    """
    mirror = Mirror(database, location)
    # A store on disk may have been moved since the ledger noted its copies.
    if mirror.orphans(anywhere=bool(location.path or location.folder or location.fault)):
        with explained(location):
            for study in mirror.remove_orphans():
                # Without an experiment its copies share one, and are about to leave.
                if rescored or mirror.lacks_experiment(study):
                    mirror.sync(study)
                publish_summary(mirror, database, study)


def publish_summary(mirror: Mirror, database: Database, study: str) -> None:
    if warning := publish(mirror, database, study):
        log.warning(warning)


def publish(mirror: Mirror, database: Database, study: str, *, files: bool = True) -> str | None:
    """The overview and, with `files`, the summary. Returns a warning if there is no report."""
    from tracker.mirror.overview import load_overview

    warnings: list[str] = []
    # Loaded under the lock, or older numbers could overwrite another process's newer ones.
    with one_at_a_time(database):
        if study not in database.read(study_names):
            return None
        overview, derived = load_overview(database, study), mirror.derived(study)
        derived.publish_overview(overview)
        if files and overview.comparison:
            write = partial(_write, database, overview.comparison, overview.texts, warnings)
            derived.publish_summary(overview.summary_stamp, write)
    return warnings[0] if warnings else None


def _write(
    database: Database,
    comparison: "Comparison",
    texts: Mapping[str, str],
    warnings: list[str],
    folder: Path,
) -> None:
    from tracker.analysis.across_problems import profiles
    from tracker.reporting.figures.indicators import profile_figure
    from tracker.reporting.figures.style import save

    samples = comparison.samples
    with suppress(InputError):  # No problem has every algorithm yet.
        found, table = profiles(samples)
        (folder / "profiles.csv").write_text(render_table(table, "csv"), "utf-8")
        save(profile_figure(samples, found), folder / "profiles.png")
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
    try:
        from tracker.reporting.report import render_report

        (folder / REPORT).write_bytes(render_report(database, comparison, "mean").encode())
    except Exception as error:  # The rest of the mirror is worth having without it.
        (folder / REPORT_ERROR).write_text(redact(traceback.format_exc()), "utf-8", "replace")
        cause = redact(first_line(error)).rstrip(".")
        warnings.append(f"MLflow: the summary of '{samples.study.name}' has no report: {cause}.")
