"""What a reader must know about a table's samples, and about the yardsticks behind them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import TYPE_CHECKING

from sqlalchemy import Connection, func, select

from tracker.indicators.plausibility import doubt_about_front
from tracker.indicators.regions import FILE
from tracker.problems.kinds import open_problem
from tracker.results import DEFAULT_YARDSTICK, is_one_budget
from tracker.storage import reader
from tracker.storage.models import Configuration, Point, Run, Score, Yardstick
from tracker.table import command, counted

if TYPE_CHECKING:
    from tracker.analysis.samples import Sample, Samples

_LIKELY_SHARE, _LAST_BITS = 1.05, 1e-14
_BEATS = 1.0002
"""Less may be the error of drawing a front straight between its points."""
_MOST_ALIKE = 12
"""More equal notes on one problem, as a sweep may give, become one."""
_Counts = dict[int, tuple[int, int]]
"""By yardstick, how many of the study's runs and configurations have scores under it."""


def caveats(connection: Connection, samples: "Samples") -> Iterator[str]:
    if samples.lacks_scores:
        yield "No run is scored, so only run times are shown."
    rows, scored = defaultdict(list), cache(partial(_scored, connection, samples.study.id))
    for (problem, _), sample in samples.by_cell.items():
        rows[problem].append(sample)
    for problem, row in rows.items():
        if absent := [a for a in samples.study.algorithms if (problem, a) not in samples.by_cell]:
            yield f"{problem}: no runs of {', '.join(absent)}."
        remarks = {s.cell.algorithm: "; ".join(_on_runs(s, samples)) for s in row}
        counts = Counter(filter(None, remarks.values()))
        yield from (
            f"{problem}, {a}: {r}." for a, r in remarks.items() if 0 < counts[r] <= _MOST_ALIKE
        )
        for remark, count in counts.items():
            if count > _MOST_ALIKE:
                yield f"{problem}, each of {count} algorithms: {remark}."
        if reason := _why_unscored(connection, row, samples):
            yield f"{problem}: {reason}"
        for note in (*_on_budgets(row, samples), *_on_yardsticks(connection, row, samples, scored)):
            yield f"{problem}: {note}"


def _on_runs(sample: "Sample", samples: "Samples") -> Iterator[str]:
    if failed := sample.statuses["failed"]:
        yield f"{counted(failed, 'failed run')} left out"
    if pending := sample.statuses["queued"] + sample.statuses["running"]:
        yield f"{counted(pending, 'unfinished run')} left out"
    for name in samples.maximised:
        if lacking := sample.statuses["finished"] - len(sample.values.get(name, [])):
            yield f"{counted(lacking, 'run')} without a value of {name} left out"
    if sample.outside_roi:
        yield f"{counted(sample.outside_roi, 'run')} with no point in the ROI, ranked last"


def _why_unscored(connection: Connection, row: list["Sample"], samples: "Samples") -> str | None:
    ended = [s.cell for s in row if s.statuses["finished"] and s.cell.origin != "imported"]
    is_scored = any(sample.yardstick_id for sample in row)
    if is_scored or not ended or samples.measure.yardstick != DEFAULT_YARDSTICK:
        return None
    own = Run.configuration_id.in_([cell.configuration_id for cell in ended])
    has_points = select(Point).where(Point.run_id == Run.id).exists()
    if not connection.scalar(
        select(Run.id).where(own, Run.status == "finished", has_points).limit(1)
    ):
        return "no finished run found a feasible solution."
    if any(sample.statuses["queued"] + sample.statuses["running"] for sample in row):
        return "not scored yet. Its pooled front is made when `run` has finished the study."
    if all(cell.origin == "recorded" for cell in ended):
        return _after_a_batch(row, samples)
    return "not scored. Repeat `run`, which scores it or says why it cannot."


def _pooling(row: list["Sample"], samples: "Samples") -> tuple[str, ...]:
    """The command that rescores the row against its pooled front."""
    where = ("--study", samples.study.name, "-p", samples.study.problem_filter(row[0].cell))
    return ("rescore", *where, "--front", "pooled")


def _after_a_batch(row: list["Sample"], samples: "Samples") -> str:
    rescore = command(*_pooling(row, samples), "--name", DEFAULT_YARDSTICK)
    return f"recorded runs wait for their scores. If their process has ended: {rescore}"


def _lacks_scores(sample: "Sample") -> bool:
    finished = sample.statuses["finished"]
    counts = (len(sample.values.get(name, [])) for name in ("hypervolume", "igd_plus"))
    return any(0 < count < finished for count in counts) if sample.yardstick_id else finished > 0


def _on_budgets(row: list["Sample"], samples: "Samples") -> Iterator[str]:
    stated = [sample for sample in row if sample.cell.budget_label]
    if len({evaluations for sample in row for evaluations in sample.evaluations}) > 1:
        spent = [f"{s.cell.algorithm} {_span(s.evaluations)}" for s in row if s.evaluations]
        yield f"budgets differ. Evaluations: {'; '.join(spent)}."
    elif any(not sample.evaluations for sample in stated) and any(
        len(set(sizes) - {None}) > 1 for sizes in zip(*(s.cell.budget for s in row), strict=True)
    ):
        spent = [f"{s.cell.algorithm} [{s.cell.budget_label}]" for s in stated]
        yield f"budgets differ: {'; '.join(spent)}."
    wanted = samples.measure.generation or 0
    if any(reached < wanted for sample in row for reached in sample.generations):
        yield f"the runs end before generation {wanted}; their last values are used."
    sizes = {max(len(s.values.get(name, [])) for name in samples.maximised) for s in row} - {0}
    if len(sizes) > 1:
        yield f"unequal samples, of {_span(sizes)} runs."


def _on_yardsticks(
    connection: Connection, row: list["Sample"], samples: "Samples", scored: Callable[[], _Counts]
) -> Iterator[str]:
    study, name = samples.study, samples.measure.yardstick
    pooling = _pooling(row, samples)
    mend = (
        f"To replace these scores: {command(*pooling, '--name', name)}"
        if name == DEFAULT_YARDSTICK
        else "Repeat the `tracker rescore` that made them."
    )
    used = {sample.yardstick_id for sample in row if sample.yardstick_id}
    if len(used) > 1:
        yield (
            "yardsticks differ. The values come from different regions or reference "
            "fronts, or were scored elsewhere, and may not be comparable."
        )
    columns = (Yardstick.id, Yardstick.kind, Yardstick.options, Yardstick.ideal, Yardstick.nadir)
    query = select(*columns).where(Yardstick.id.in_(used)).order_by(Yardstick.id)
    for yardstick_id, kind, options, ideal, nadir in connection.execute(query).all():
        own = [sample for sample in row if sample.yardstick_id == yardstick_id]
        volumes = [value for sample in own for value in sample.values.get("hypervolume", [])]
        if kind == "best-known" and volumes and not any(volumes):
            compare = command("compare", "--study", study.name, "--yardstick", "pooled")
            yield (
                "no run reached the ROI, so hypervolume cannot tell them apart. Run longer, or "
                f"score them against each other: {command(*pooling)}, then {compare}."
            )
        if kind == "best-known" and len(ideal) == 2:
            yield from _on_beating(connection, own)
        if kind == FILE and (doubt := _on_given_front(own, len(ideal))):
            yield doubt
        if kind == "pooled":
            definition = reader.problem_definition(connection, own[0].cell.problem_id)
            layout = open_problem(definition).layout_for(len(ideal), 0)
            yield from _on_noise(ideal, nadir, layout.objective_names)
        if "core" in options:
            low, high = (",".join(map(repr, c)) for c in layout.flipped(options["core"]).tolist())
            narrow = command(*pooling, f"--ideal={low}", f"--nadir={high}", "--name", "core")
            yield (
                f"far points that gain next to nothing stretch the box to "
                f"{','.join(f'{value:.4g}' for value in layout.flipped(nadir))}, "
                "so the scores hardly show "
                f"differences on the rest of the front. To score that part: {narrow}, then "
                f"{command('compare', '--study', study.name, '--yardstick', 'core')}."
            )
        spent = {count for sample in own for count in sample.evaluations}
        if "r_metric" in options and spent and not is_one_budget(min(spent), max(spent)):
            yield (
                "the R-metric does not screen runs of different budgets against each other, so "
                "their values of it cannot be compared."
            )
        recorded = (sample for sample in row if sample.cell.origin == "recorded")
        is_default_pool = (kind, name) == ("pooled", DEFAULT_YARDSTICK)
        if is_default_pool and any(map(_lacks_scores, recorded)):
            yield _after_a_batch(row, samples)
        if kind == "pooled" and "weights" not in options:
            yield (
                "scored by the old pooling rule, which favours a cluster of points and gives the "
                f"front's ends no hypervolume. {mend}"
            )
        if "r_metric" in options and "runs" not in options and len(study.budgets(row[0].cell)) > 1:
            yield f"the R-metric screened these runs against runs of other budgets. {mend}"
        if "runs" in options:
            runs, cells = scored().get(yardstick_id, (0, 0))
            if runs < options["runs"]:
                yield f"the scores depend on runs that have since been deleted. {mend}"
            elif kind == "pooled" and cells == 1:
                yield "the reference front is pooled from this one algorithm's own runs."


def _on_beating(connection: Connection, row: list["Sample"]) -> Iterator[str]:
    """A formula's front is a sample, which a dense archive passes without beating it."""
    for sample in row:
        if (share := max(sample.values.get("hypervolume_share", []), default=0)) <= _BEATS:
            continue
        definition = reader.problem_definition(connection, sample.cell.problem_id)
        is_traced, is_far = open_problem(definition).has_sensitivities, share > _LIKELY_SHARE
        text = f"a run of {sample.cell.algorithm} has {share:.{2 if is_far else 4}f} times"
        text += " the best known front's hypervolume"
        if is_far and not (is_traced and sample.cell.origin == "computed"):
            yield f"{text}. Check its units, and that its points are feasible."
        elif is_traced:
            yield f"{text}, so it beats that front, which is not optimal."


def _on_given_front(row: list["Sample"], objectives: int) -> str | None:
    shares, distances = (
        [value for sample in row for value in sample.values.get(name, [])]
        for name in ("hypervolume_share", "igd_plus")
    )
    return doubt_about_front(shares, distances, objectives)


def _on_noise(ideal: list[float], nadir: list[float], names: list[str]) -> Iterator[str]:
    sizes = [max(abs(low), abs(high)) for low, high in zip(ideal, nadir, strict=True)]
    for name, size in zip(names, sizes, strict=True):
        if size < _LAST_BITS * min(1, max(sizes)):
            yield (
                f"{name} stays within {size:.2g} of zero, yet counts as much as the other "
                "objectives. If that is rounding noise, round it and store the runs anew."
            )


def _scored(connection: Connection, study: int) -> _Counts:
    counts = func.count(Run.id.distinct()), func.count(Run.configuration_id.distinct())
    query = select(Score.yardstick_id, *counts).join(Run).join(Configuration)
    rows = connection.execute(query.filter_by(study_id=study).group_by(Score.yardstick_id))
    return {yardstick: (runs, cells) for yardstick, runs, cells in rows}


def _span(numbers: set[int]) -> str:
    return " to ".join(f"{number:,}" for number in sorted({min(numbers), max(numbers)}))
