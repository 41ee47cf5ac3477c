"""One cell's points: its median run through the generations, and all its runs combined."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection

from structures.support.arrays import Floats, Ints
from tracker.analysis.final_archives import evaluations_after, median_run
from tracker.indicators.names import MAXIMISED, indicator_title
from tracker.reporting.page.allowance import Allowance
from tracker.reporting.page.packing import Json, packed
from tracker.reporting.page.pooling import pool
from tracker.reporting.page.scenes import Entrant, Scene
from tracker.storage import reader

_NOT_STORED, _LEFT_OUT = -1, -2
"""In place of the row of a point's design."""


class _Shown:
    """Each point that some view shows, held once."""

    def __init__(self, scene: Scene) -> None:
        self._focus = scene.focus
        self.rows: dict[tuple[int, int], int] = {}
        """By the run's position and the point's number."""
        self.objectives: list[Floats] = []
        self.urgencies: list[float] = []
        """The lower, the sooner its design gets a place in the page."""

    def front(
        self, runs: Ints, numbers: Ints, points: Floats, count: int, *, is_final: bool
    ) -> Json:
        chosen, rows = self._focus.thin(points, count), []
        keys = zip(runs[chosen].tolist(), numbers[chosen].tolist(), strict=True)
        for place, (key, point) in enumerate(zip(keys, points[chosen], strict=True)):
            if key not in self.rows:
                self.rows[key] = len(self.rows)
                self.objectives.append(point)
                self.urgencies.append(np.inf)
            rows.append(row := self.rows[key])
            self.urgencies[row] = min(self.urgencies[row], place + (0 if is_final else 1e6))
        nearest = [rows[place] for place in self._focus.nearest(points[chosen])]
        return {"rows": packed(rows, "i4"), "of": len(points), "nearest": nearest}


def series(
    connection: Connection,
    scene: Scene,
    entrant: Entrant,
    maximised: dict[str, bool],
    generations: Sequence[int],
    allowance: Allowance,
) -> Json:
    """It has a frame for each of `generations`, the last of which stands for the run's end."""
    runs, width, shown = entrant.runs, len(scene.layout.objectives), _Shown(scene)
    pooled = pool(connection, runs, scene.focus, scene.across(2 * allowance.steps))
    combined = shown.front(*pooled[:3], allowance.final_points, is_final=True)
    run, indicator = median_run(connection, entrant.sample, runs, maximised | MAXIMISED)
    history, spent = reader.points(connection, run.id), evaluations_after(connection, run.id)
    has_history = entrant.sample.cell.origin != "imported"
    frames: list[Json | None] = []
    for wanted in generations:
        if not has_history and wanted != generations[-1]:
            frames.append(None)
            continue
        generation = min(wanted, run.last_generation)
        is_final = generation == run.last_generation
        numbers = np.flatnonzero(history.present(generation))
        points = history.objectives[numbers].reshape(-1, width)
        count = allowance.final_points if is_final else allowance.points
        owners = np.full(len(numbers), runs.index(run))
        frame = shown.front(owners, numbers, points, count, is_final=is_final)
        frame["generation"] = generation if has_history else None
        frame["evaluations"] = run.evaluations if is_final else spent.get(generation)
        frames.append({**frame, "isFinal": is_final})
    objectives = scene.layout.flipped(np.reshape(shown.objectives, (-1, width)))
    places, designs = _designs(connection, entrant, shown, allowance.designs)
    named = sorted({runs.index(run), *(owner for owner, _ in shown.rows)})
    return {
        "runCount": len(runs),
        "runs": [[runs[owner].id, str(runs[owner].seed)] for owner in named],
        "median": named.index(runs.index(run)),
        "medianBy": indicator and indicator_title(indicator),
        "objectives": packed(objectives),
        "owners": packed(np.searchsorted(named, [owner for owner, _ in shown.rows]), "u2"),
        "places": packed(places, "i4"),
        "designs": entrant.form.pack(designs, objectives[places >= 0]),
        "frames": frames,
        "combined": {**combined, "isSampled": pooled.is_sampled},
        "attained": packed(pooled.attained * (-1 if scene.layout.maximised[1] else 1)),
    }


def _designs(
    connection: Connection, entrant: Entrant, shown: _Shown, most: int
) -> tuple[Ints, Floats]:
    """Each point's row among the designs that the page holds, and those designs."""
    by_run = defaultdict(list)
    for (owner, number), row in shown.rows.items():
        by_run[owner].append((row, number))
    width = entrant.form.width
    places = np.full(len(shown.rows), _NOT_STORED)
    values: dict[int, Floats] = {}
    for owner, pairs in by_run.items():
        rows, numbers = np.transpose(pairs)
        stored = reader.designs(connection, entrant.runs[owner].id)
        first = np.asarray(stored.points.searchsorted(numbers))
        is_kept = stored.points.searchsorted(numbers, "right") > first
        places[rows[is_kept]] = _LEFT_OUT
        if stored.values.shape[1] == width:
            found = stored.values[first[is_kept]]
            values.update(zip(rows[is_kept].tolist(), found, strict=True))
    chosen = sorted(sorted(values, key=shown.urgencies.__getitem__)[:most])
    places[chosen] = np.arange(len(chosen))
    return places, np.reshape([values[row] for row in chosen], (len(chosen), width))
