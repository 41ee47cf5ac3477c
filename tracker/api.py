"""The Python interface. Tables are pandas data frames, with any notes in `attrs["notes"]`."""

import json
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import pandas as pd
from sqlalchemy import Connection

from tracker.analysis import listings
from tracker.analysis.samples import Measure, Samples, load_samples
from tracker.analysis.sizing_runs import with_weights
from tracker.errors import InputError
from tracker.identity import checked_name, checked_seed
from tracker.locations import database_location, mlflow_location
from tracker.results import DEFAULT_YARDSTICK
from tracker.storage.schema import open_database
from tracker.storage.selection import Selection
from tracker.storage.user_sql import run_query
from tracker.table import Table

if TYPE_CHECKING:
    from tracker.execution.record_batch import Batch
    from tracker.execution.recording import Recording
    from tracker.execution.runner import RunSummary

PathOrUrl: TypeAlias = str | os.PathLike[str]
Result = TypeVar("Result")


class Tracker:
    """A database and its MLflow mirror. It holds no connection, so there is nothing to close.

    Both locations default as on the command line. `mlflow=False` turns the mirror off.
    """

    def __init__(self, db: PathOrUrl | None = None, *, mlflow: PathOrUrl | bool = True) -> None:
        self._location = database_location(db)
        given = None if isinstance(mlflow, bool) else mlflow
        self._mlflow = mlflow_location(given, self._location) if mlflow else None
        self._batch: Batch | None = None

    def __repr__(self) -> str:
        return f"Tracker({str(self._location)!r})"

    def run(
        self,
        source: str | os.PathLike[str] | None = None,
        *,
        study: str | None = None,
        problems: Sequence[Any] | None = None,
        algorithms: Sequence[Any] | None = None,
        runs: int | None = None,
        generations: int | None = None,
        population: int | None = None,
        reference_points: Sequence[Sequence[float] | Mapping[str, float]] | None = None,
        weights: Sequence[float] | Mapping[str, float] | None = None,
        keep_designs: Literal["final", "all"] | None = None,
        workers: int | None = None,
        scheduler: str | os.PathLike[str] | None = None,
        trace: bool | None = None,
        timeout: float | None = None,
    ) -> "RunSummary":
        """Run what is missing from `source`, a built-in study or a file, as the options amend it.

        Problems and algorithms are written as on the command line, or as tables of a study file,
        or are objects: a `Truss`, a function with `@problem`, an `Algorithm` class or instance, or
        one from pymoo. A run that takes more than `timeout` seconds fails.
        """
        from tracker.execution.runner import run_study
        from tracker.studies.spec import load_study

        spec = load_study(
            Path(source) if isinstance(source, os.PathLike) else source,
            name=study,
            problems=None if problems is None else _listed(problems),
            algorithms=None if algorithms is None else _listed(algorithms),
            runs=runs,
            generations=generations,
            population=population,
            reference_points=reference_points,
            weights=weights,
            keep_designs=keep_designs,
            trace=trace,
        )
        return run_study(
            self._location,
            self._mlflow,
            spec,
            workers=workers,
            scheduler=scheduler,
            timeout=timeout,
        )

    def size(
        self,
        truss: Any,
        *,
        max_displacement: float | None = None,
        study: str = "size",
        seed: int = 1,
    ) -> pd.DataFrame:
        """The lightest design within the limits, as the one record of `tracker size`.

        If none is feasible, this is the nearest: its `feasible` is false, and a warning says why.
        """
        from tracker.analysis.evaluation import View
        from tracker.analysis.sized import sized_tables
        from tracker.execution.sizing import size_truss

        places = (self._location, self._mlflow)
        sized = size_truss(
            *places, truss, max_displacement=max_displacement, study=study, seed=seed
        )
        if sized.obstacle:
            warnings.warn(sized.obstacle, stacklevel=2)
        return _frame(sized_tables(sized, View())[0])

    def runs(
        self,
        study: str | None = None,
        *,
        problems: Sequence[str] = (),
        algorithms: Sequence[str] = (),
    ) -> pd.DataFrame:
        """One row per run, of one study or of all."""
        selection = Selection(study, _listed(problems), _listed(algorithms))
        return _frame(self._read(lambda c: with_weights(c, listings.list_runs(c, selection))))

    def status(self, study: str | None = None) -> pd.DataFrame:
        """The records of `tracker status`: progress per problem and algorithm."""
        from tracker.analysis.status import status

        return _frame(self._read(partial(status, selection=Selection(study))).table)

    def history(self, run_id: int) -> pd.DataFrame:
        """One row per generation."""
        return _frame(self._read(partial(listings.history, run=int(run_id))))

    def front(self, run_id: int, *, generation: int | None = None) -> pd.DataFrame:
        """The archive at the end, or after `generation`."""
        return _frame(self._read(partial(listings.front, run=int(run_id), generation=generation)))

    def compare(
        self,
        study: str | None = None,
        *,
        baseline: str | None = None,
        all_pairs: bool = False,
        correction: Literal["holm", "none"] | None = None,
        indicators: Sequence[str] = (),
        problems: Sequence[str] = (),
        algorithms: Sequence[str] = (),
        yardstick: str = DEFAULT_YARDSTICK,
        generation: int | None = None,
        evaluations: int | None = None,
    ) -> pd.DataFrame:
        """The records of `tracker compare`."""
        from tracker.analysis.comparison import compare

        measure = Measure(_listed(indicators), yardstick, generation, evaluations)
        samples = self._samples(study, problems, algorithms, measure)
        return _frame(
            compare(samples, baseline=baseline, all_pairs=all_pairs, correction=correction).table()
        )

    def profile(
        self,
        study: str | None = None,
        *,
        indicators: Sequence[str] = (),
        problems: Sequence[str] = (),
        algorithms: Sequence[str] = (),
        yardstick: str = DEFAULT_YARDSTICK,
    ) -> pd.DataFrame:
        """The areas under the performance profiles."""
        from tracker.analysis.across_problems import profiles

        measure = Measure(_listed(indicators), yardstick)
        return _frame(profiles(self._samples(study, problems, algorithms, measure))[1])

    def sql(self, query: str) -> pd.DataFrame:
        """The result of one read-only query."""
        with closing(open_database(self._location, "read")) as database:
            return _frame(run_query(database, query))

    @contextmanager
    def record(
        self,
        *,
        study: str,
        problem: Any,
        algorithm: str,
        seed: int,
        parameters: Mapping[str, Any] | None = None,
    ) -> Iterator["Recording"]:
        """Record a run from your own loop. An exception marks it failed and keeps its data.

        `problem` is anything that `run` takes, or else just a name. `tracker mlflow sync`, or the
        study's next `run`, mirrors recorded runs.
        """
        from tracker.execution.recording import record_run
        from tracker.scoring.external import recorded_problem
        from tracker.storage.catalog import ConfigurationSpec

        checked_name(study, "study")
        checked_name(algorithm, "algorithm")
        seed = checked_seed(seed)
        definition = {"name": algorithm, "version": "", "settings": _storable(parameters or {})}
        with closing(open_database(self._location, "create")) as database:
            choice, yardstick = recorded_problem(database, study, problem)
            spec = ConfigurationSpec(
                choice.definition, definition, algorithm, origin="recorded", layout=choice.layout
            )
            with record_run(database, study, spec, seed, choice, yardstick, self._batch) as run:
                yield run

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Score the runs that are recorded inside against their pooled front once, at the end.

        Otherwise each recording scores all the runs on its problem anew.
        """
        from tracker.execution.record_batch import Batch

        outer = self._batch
        batch = self._batch = outer or Batch(self._location)
        try:
            yield
        finally:
            if outer is None:
                self._batch = None
                batch.close()

    def _read(self, work: Callable[[Connection], Result]) -> Result:
        with closing(open_database(self._location, "read")) as database:
            return database.read(work)

    def _samples(
        self,
        study: str | None,
        problems: Sequence[str],
        algorithms: Sequence[str],
        measure: Measure,
    ) -> Samples:
        selection = Selection(study, _listed(problems), _listed(algorithms))
        return self._read(partial(load_samples, selection=selection, measure=measure))


def _listed(values: Sequence[Any]) -> list[Any]:
    return [values] if isinstance(values, str) else list(values)


def _storable(parameters: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return dict(
            json.loads(json.dumps(dict(parameters), allow_nan=False, default=lambda v: v.tolist()))
        )
    except (AttributeError, TypeError, ValueError):
        raise InputError("parameters must be text, finite numbers, or lists of those.") from None


def _frame(table: Table) -> pd.DataFrame:
    frame = pd.DataFrame(list(map(tuple, table.rows)), columns=list(table.columns))
    for place, name in enumerate(table.columns):
        if table.styles.get(name) == "literal":
            frame[name] = pd.Series([row[place] for row in table.rows], dtype=object)
    frame.attrs["notes"] = list(table.notes)
    return frame
