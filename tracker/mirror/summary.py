"""Mirror a study whole: its runs, and its table and profiles as artifacts of a summary run."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from tracker.analysis.across_problems import profiles
from tracker.analysis.comparison import compare
from tracker.analysis.samples import Measure, load_samples
from tracker.errors import InputError
from tracker.identity import digest
from tracker.locations import Location
from tracker.mirror.client import explained
from tracker.mirror.sync import Mirror
from tracker.progress import progress
from tracker.reporting.comparison import render_comparison
from tracker.reporting.formats import render_table
from tracker.reporting.grid import unstyled
from tracker.storage.database import Database
from tracker.storage.selection import Selection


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
    try:
        samples = database.read(
            partial(load_samples, selection=Selection(study), measure=Measure())
        )
    except InputError:
        return  # Nothing is scored yet.
    comparison = compare(samples)
    texts = {
        f"comparison.{suffix}": render_comparison(comparison, form)
        for suffix, form in (("txt", "table"), ("csv", "csv"), ("md", "markdown"), ("tex", "latex"))
    }
    texts["comparison.txt"] = unstyled(texts["comparison.txt"])

    def write(folder: Path) -> None:
        from tracker.reporting.figures.indicators import profile_figure
        from tracker.reporting.figures.style import save

        with suppress(InputError):  # No problem has every algorithm yet.
            found, table = profiles(samples)
            (folder / "profiles.csv").write_text(render_table(table, "csv"), "utf-8")
            save(profile_figure(samples, found), folder / "profiles.png")
        for name, text in texts.items():
            (folder / name).write_text(text, "utf-8")

    mirror.publish_summary(study, digest(texts)[:16], write)
