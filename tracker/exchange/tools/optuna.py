"""Optuna's results: its SQLite file of studies, or a table of trials."""

from collections import Counter
from pathlib import Path

import numpy as np

from tracker.errors import InputError
from tracker.exchange.found import Found, FoundRun
from tracker.exchange.tools import optuna_database, optuna_table
from tracker.exchange.tools.optuna_names import Names, Naming, study_names
from tracker.exchange.tools.optuna_trials import ONE_OBJECTIVE, Study, Trial

_UNFINISHED = ("RUNNING", "WAITING")


def recognises(path: Path) -> bool:
    try:
        return optuna_database.recognises(path) or optuna_table.recognises(path)
    except (OSError, InputError):
        return False


def read(
    path: Path,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    naming: Naming = study_names,
) -> Found:
    """A run for each study, with all its feasible trials, dominated or not."""
    if optuna_database.is_sqlite(path):
        tool, (studies, notes) = "Optuna study", optuna_database.read(path, naming)
    else:
        tool, (studies, notes) = (
            "Optuna trials table",
            optuna_table.read(path, encoding, decimal, naming),
        )
    runs = []
    left_out: Counter[str] = Counter()
    for study in studies:
        if study.names is None:
            notes.append(f"{study.place} was skipped: its name does not fit --names.")
        elif study.width < 2:
            notes.append(f"{study.place} was skipped: {ONE_OBJECTIVE}.")
        elif not any(trial.state == "COMPLETE" for trial in study.trials):
            notes.append(f"{study.place} was skipped: it has no completed trial.")
        else:
            runs.append(_run(study, study.names, left_out))
    if not runs:
        raise InputError(" ".join([f"{path} holds nothing to import.", *notes[:3]]))
    if left_out:
        total = left_out.total()
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in sorted(left_out.items()))
        notes.append(f"{path}: left out {total:,} trial{'s' * (total > 1)}: {reasons}.")
    return Found(tool, runs, notes)


def _run(study: Study, names: Names, left_out: Counter[str]) -> FoundRun:
    faults = [_fault(trial) for trial in study.trials]
    left_out.update(filter(None, faults))
    kept = [index for index, fault in enumerate(faults) if not fault]
    points = np.array([study.trials[index].values for index in kept], dtype=float)
    return FoundRun(
        study.place,
        *names,
        points=points.reshape(len(kept), study.width),
        objectives=study.objectives,
        maximised=study.maximised,
        designs=study.designs[kept] if study.variables else None,
        variables=study.variables or None,
        # Failed and pruned trials used the budget too.
        evaluations=sum(trial.state not in _UNFINISHED for trial in study.trials),
    )


def _fault(trial: Trial) -> str | None:
    if trial.state != "COMPLETE":
        return "failed" if trial.state == "FAIL" else trial.state.lower()
    if trial.constraints is None:
        return "whose constraints were not recorded"
    if not all(value <= 0 for value in trial.constraints):
        return "infeasible"
    return None if np.isfinite(trial.values).all() else "with an infinite value"
