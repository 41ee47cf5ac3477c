"""Each problem's data for the page: fronts, convergence and the distribution over runs."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from sqlalchemy import Connection

from structures.support.arrays import Floats
from tracker.analysis.convergence import CURVE_INDICATORS, convergence
from tracker.analysis.samples import Samples
from tracker.errors import InputError
from tracker.indicators.statistics import quantile
from tracker.reporting.page.allowance import Allowance, allowances
from tracker.reporting.page.packing import Json, packed
from tracker.reporting.page.scenes import Entrant, Scene, scene_of
from tracker.reporting.page.series import series
from tracker.storage.database import Database

_MOST_OUTLIERS = 10
"""On each side of a box."""
_ROUND = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10])


def problem_data(database: Database, samples: Samples) -> Iterator[Json]:
    """In the order of the study's problems. `notes` tell what cannot be drawn."""
    scenes: dict[str, Scene] = {}
    faults = {}
    for problem in samples.study.problems:
        row = [samples.by_cell[problem, cell.algorithm] for cell in samples.study.on(problem)]
        try:
            scenes[problem] = database.read(partial(scene_of, row=row))
        except InputError as error:
            faults[problem] = f"No fronts on {problem}: {error}"
    allowed = dict(zip(scenes, allowances([s.demand for s in scenes.values()]), strict=True))
    for problem in samples.study.problems:
        boxes = [
            [_box(samples.values(problem, name, indicator)) for name in samples.study.algorithms]
            for indicator in samples.maximised
        ]
        if scene := scenes.pop(problem, None):
            fronts = _fronts(database, samples, scene, allowed[problem])
            yield {"boxes": boxes, "fronts": fronts, "notes": scene.notes}
        else:
            yield {"boxes": boxes, "fronts": None, "notes": [faults[problem]]}


def slider_generations(last: int, most: int) -> list[int]:
    """Round numbers from 0 to `last`, closer together at the start."""
    if last < most:
        return list(range(last + 1))
    wanted = np.maximum(1, last * np.linspace(0, 1, most)[1:-1] ** 2.5)[:, None]
    options = _ROUND * 10 ** np.floor(np.log10(wanted))
    rounded = options[np.arange(len(options)), np.abs(options - wanted).argmin(axis=1)]
    return sorted({0, *np.minimum(rounded, last).astype(int).tolist(), last})


def _fronts(database: Database, samples: Samples, scene: Scene, allowance: Allowance) -> Json:
    last = max(run.last_generation for entrant in scene.entrants for run in entrant.runs)
    generations = slider_generations(last, allowance.frames)
    forms = list(dict.fromkeys(entrant.form for entrant in scene.entrants))
    algorithms = samples.study.algorithms

    def read(connection: Connection, entrant: Entrant) -> Json:
        bands = convergence(connection, entrant.sample, entrant.runs, allowance.steps)
        curves = bands and [
            packed(bands.quartiles[CURVE_INDICATORS.index(name)], "f4")
            if name in CURVE_INDICATORS
            else None
            for name in samples.maximised
        ]
        return {
            "algorithm": algorithms.index(entrant.sample.cell.algorithm),
            "form": forms.index(entrant.form),
            "spent": bands and packed(bands.evaluations),
            "curves": curves,
            **series(connection, scene, entrant, samples.maximised, generations, allowance),
        }

    across = scene.across(2 * allowance.steps)
    return {
        **scene.backdrop(2 * allowance.points),
        "across": packed(across * (-1 if scene.layout.maximised[0] else 1)),
        "generations": generations,
        "forms": [form.description for form in forms],
        "series": [database.read(partial(read, entrant=entrant)) for entrant in scene.entrants],
    }


def _box(values: Floats) -> Json | None:
    """Tukey's, of the finite values: whisker, quartiles, whisker, and the farthest outliers."""
    if not len(values):
        return None
    finite, numbers = np.sort(values[np.isfinite(values)]), []
    if len(finite):
        low, median, high = (quantile(finite, share) for share in (0.25, 0.5, 0.75))
        below, above = finite < low - 1.5 * (high - low), finite > high + 1.5 * (high - low)
        near = finite[~(below | above)]
        numbers = [near.min(initial=low), low, median, high, near.max(initial=high)]
        numbers += [*finite[below][:_MOST_OUTLIERS], *finite[above][-_MOST_OUTLIERS:]]
    return {"numbers": packed(numbers), "infinite": len(values) - len(finite)}
