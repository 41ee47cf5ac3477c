"""Optuna's and PlatEMO's results, through the command."""

from pathlib import Path

import numpy as np
import optuna
import pytest
from scipy.io import savemat

from tests.support.imports import fronts, keys
from tests.support.results import means

pytestmark = pytest.mark.filterwarnings("ignore:::optuna", "ignore:.*experimental")
optuna.logging.set_verbosity(optuna.logging.CRITICAL)


def searched(seed, steels=("S235", "S355"), names=("life", "cost"), **settings):
    def beam(trial):
        width, steel = (
            trial.suggest_float("width", 0, 1),
            trial.suggest_categorical("steel", steels),
        )
        coat = trial.suggest_int("coat", 1, 3) if trial.number % 2 else 0
        if trial.number == 2:
            raise optuna.TrialPruned
        return width + coat / 9, width**2 + steels.index(steel) / 9

    sampler = optuna.samplers.RandomSampler(seed)
    study = optuna.create_study(directions=["maximize", "minimize"], sampler=sampler, **settings)
    if names:
        study.set_metric_names(list(names))
    study.optimize(beam, n_trials=7)
    return study


def designs(cli, run):
    rows = cli.json("front", run)
    return sorted(sorted(item for item in row.items() if item[1] is not None) for row in rows)


def best(study):
    rows = ({"life": t.values[0], "cost": t.values[1], **t.params} for t in study.best_trials)
    return sorted(sorted(row.items()) for row in rows)


def test_a_study_file_and_tables_give_optunas_best_trials(cli):
    storage = optuna.storages.RDBStorage("sqlite:///study.db")
    first = searched(1, storage=storage)
    storage.engine.dispose()
    second = searched(2, ("oak", "S355"))
    second.trials_dataframe().to_csv("trials.csv")
    options = ("--problem", "beam")
    printed = cli("import", "trials.csv", "study.db", *options).err
    assert "life (max), cost (min)" in printed and "1 pruned" in printed
    assert keys(cli) == [("beam", "optuna", 1), ("beam", "optuna", 2)]
    assert [designs(cli, 1), designs(cli, 2)] == [best(first), best(second)]
    assert "Imported 0 runs" in cli("import", "trials.csv", *options).err
    searched(3, ("ash",)).trials_dataframe().to_csv("trials.csv")
    assert "Variables were left out" in cli("import", "trials.csv", *options).err
    assert "is maximised in this study" in cli.refuses(
        "import", "study.db", *options, "--minimise", "life"
    )
    cli("export", "fronts", "--designs", "-o", "fronts.csv")
    assert "Imported 0 runs" in cli("import", "fronts.csv").err


def test_the_senses_of_a_trials_table_are_never_assumed(cli):
    study = searched(1, names=())
    study.trials_dataframe().to_csv("trials.csv")
    assert "does not say which of f1, f2 are maximised" in cli.refuses("import", "trials.csv")
    cli("import", "trials.csv", "--maximise", "values_0", "-p", "p", "-a", "a")
    assert fronts(cli) == {("p", "a", 1): sorted(tuple(t.values) for t in study.best_trials)}


def test_platemos_fronts_are_scored_here_and_its_values_kept_apart(cli):
    for algorithm, shift in (("NSGAII", 0), ("MOEAD", 0.25)):
        Path("Data", algorithm).mkdir(parents=True)
        for run in (1, 2):
            objs = np.array([[0, 1], [0.5, 0.5], [1, 0]]) + shift
            metric = {"runtime": 1.5, "HV": 7 + shift, "IGDp": shift, "Spacing": 2.0}
            name = f"Data/{algorithm}/{algorithm}_ZDT1_M2_D3_{run}.mat"
            savemat(name, {"objs": objs, "FE": 100.0 + run, "metric": metric})
    savemat("Data/Setting.mat", {"Setting": 1})
    assert "--own-values" in cli("import", "Data", "--study", "ours").err
    assert means(cli, "hv")["NSGAII"] == pytest.approx(1.1**2 - 0.75)
    savemat("Data/MOEAD/MOEAD_ZDT1_M2_D3_3.mat", {"metric": metric})
    assert "add --own-values" in cli.refuses("import", "Data", "--study", "ours")
    printed = cli("import", "Data", "--study", "theirs", "--own-values").err
    assert "igd_plus (min), spacing (min)" in printed
    assert means(cli, "hv", "--study", "theirs") == {"MOEAD": 7.25, "NSGAII": 7}
