"""Record the last population alone, as a study would that keeps no archive for an algorithm."""

from itertools import product

import numpy as np

from algorithms import Evolution, Population, Search
from algorithms.core.problem import Preference
from algorithms.truss.problem import TrussProblem
from tracker import Tracker
from tracker.studies.algorithms import build_algorithm
from tracker.studies.checking import CheckedProblem, check_study
from tracker.studies.spec import load_study

STUDY = "final populations"


def record_final_populations(tracker: Tracker, algorithms: list[str], runs: int) -> None:
    stored = tracker.runs().query(f"study == '{STUDY}' and status == 'finished'")
    done = set(zip(stored.problem, stored.algorithm, stored.seed, strict=True))
    for checked in check_study(load_study("paper", algorithms=algorithms)):
        for (name, definition), seed in product(checked.algorithms, range(1, runs + 1)):
            label = f"{name}, last population only"
            algorithm = build_algorithm(definition)
            if (checked.problem.name, label, seed) not in done and isinstance(algorithm, Evolution):
                last = _last_population(algorithm, checked, seed)
                with tracker.record(
                    study=STUDY, problem=checked.problem.name, algorithm=label, seed=seed
                ) as run:
                    run.log_generation(last.objectives, violations=last.total_violation)


def _last_population(algorithm: Evolution, checked: CheckedProblem, seed: int) -> Population:
    choice = checked.problem
    search = Search(
        TrussProblem(choice.require_truss(), discrete=choice.body["discrete"]),
        Preference(np.array(choice.reference_points), np.array(choice.weights)),
        population_size=checked.population,
        generations=checked.generations,
        seed=seed,
    )
    population = algorithm.select(search.evaluate(search.random_variables()), search)
    while search.remaining:
        offspring = search.evaluate(algorithm.vary(population, search))
        population = algorithm.survive(population, offspring, search)
    return population
