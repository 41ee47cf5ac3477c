"""A study as the user states it: in a file, in flags or in both."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, Field, ValidationError

from algorithms.registry import PAPER
from structures.definition import Region
from structures.support.documents import read_document
from structures.support.validation import Count, StrictModel, explain, locator
from tracker.errors import InputError, unknown
from tracker.identity import checked_name, name_key
from tracker.problems.steering import Steering as Steering

BUILT_IN = Path(__file__).parent / "built_in"
MAX_RUNS_PER_STUDY = 1_000_000
MAX_VARIANTS = 256

Generations: TypeAlias = Annotated[Count, Field(ge=0, le=1_000_000)]
PopulationSize: TypeAlias = Annotated[Count, Field(ge=2, le=10_000)]


def _as_values(given: Any) -> list[Any]:
    values = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(values, list | tuple | range):
        raise ValueError("should be a list of values, such as [0.3, 0.5]")
    if not values or values[MAX_VARIANTS:]:
        raise ValueError(f"should have from 1 to {MAX_VARIANTS} values")
    return [value.tolist() if hasattr(value, "tolist") else value for value in values]


SweptValues: TypeAlias = Annotated[list[Any], BeforeValidator(_as_values)]


class ProblemEntry(Steering):
    name: Any
    """A name or path; from Python also a `Truss`, a function with `@problem` or a pymoo problem."""
    label: str | None = None
    generations: Generations | None = None
    population: PopulationSize | None = None
    settings: dict[str, Any] = Field(default_factory=dict)
    """For every algorithm that has the setting or, under an algorithm's name, for that one."""
    front: Any = None
    """A reference front in the user's signs: a path, rows of objectives or a data frame."""


class AlgorithmEntry(StrictModel):
    name: Any
    """A name or `FILE.py:Class`; from Python also a class or an instance."""
    label: str | None = None
    settings: dict[str, Any] = Field(default_factory=dict)
    sweep: Annotated[dict[str, SweptValues], Field(min_length=1)] | None = None
    """Values by setting. The entry stands for every combination of them."""

    @property
    def title(self) -> str:
        name = self.name if isinstance(self.name, str) else type(self.name).__name__
        return self.label or getattr(self.name, "__name__", name)

    @property
    def variant_count(self) -> int:
        return math.prod(map(len, (self.sweep or {}).values()))


def _as_entry(value: Any) -> Any:
    return value if isinstance(value, Mapping | ProblemEntry | AlgorithmEntry) else {"name": value}


class StudySpec(Steering):
    name: str = "default"
    problems: list[Annotated[ProblemEntry, BeforeValidator(_as_entry)]] = Field(
        default_factory=list
    )
    algorithms: list[Annotated[AlgorithmEntry, BeforeValidator(_as_entry)]] = Field(
        default_factory=lambda: [AlgorithmEntry(name=name) for name in PAPER], min_length=1
    )
    runs: Annotated[Count, Field(ge=1, le=100_000)] = 30
    generations: Generations = 1000
    population: PopulationSize = 50
    correction: Literal["holm", "none"] | None = None
    keep_designs: Literal["final", "all"] = "final"
    trace: bool = True
    """Whether a truss's front is traced before its first run."""


def built_in_studies() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def load_study(source: str | Path | None, encoding: str | None = None, **options: Any) -> StudySpec:
    """Read a built-in study or a study file, if any. Options that are not None override it."""
    given = {key: value for key, value in options.items() if value is not None}
    flags = _validate(given, "options")
    study = flags if source is None else _override(_read(source, encoding), flags)
    checked_name(study.name, "study")
    if not study.problems:
        studies = ", ".join(built_in_studies())
        raise InputError(f"nothing to run: name a study ({studies} or a file) or a problem (-p).")
    if (variants := sum(e.variant_count for e in study.algorithms if e.sweep)) > MAX_VARIANTS:
        largest = max(study.algorithms, key=lambda entry: entry.variant_count)
        raise InputError(
            f"{largest.title}, sweep: the study would have {variants:,} combinations; the limit "
            f"is {MAX_VARIANTS}."
        )
    total = len(study.problems) * sum(e.variant_count for e in study.algorithms) * study.runs
    if total > MAX_RUNS_PER_STUDY:
        raise InputError(f"that is {total:,} runs; the limit is {MAX_RUNS_PER_STUDY:,}.")
    return study


def _validate(document: Mapping[str, Any], source: str) -> StudySpec:
    try:
        return StudySpec.model_validate(document)
    except ValidationError as error:
        keys = [*StudySpec.model_fields, *ProblemEntry.model_fields, *Region.model_fields]
        raise explain(error, locator(source), [*keys, *AlgorithmEntry.model_fields]) from None


def _read(source: str | Path, encoding: str | None) -> StudySpec:
    path = Path(source)
    if str(source).lower() in built_in_studies():
        path = BUILT_IN / f"{str(source).lower()}.toml"
    elif not path.suffix and not path.is_file():
        raise unknown("study", str(source), built_in_studies())
    study = _validate({"name": path.stem, **read_document(path, encoding)}, str(path))
    return study.model_copy(
        update={
            "problems": [_anchored(entry, path.parent) for entry in study.problems],
            "algorithms": [_anchored(entry, path.parent) for entry in study.algorithms],
        }
    )


def _anchored(entry: ProblemEntry | AlgorithmEntry, folder: Path) -> StrictModel:
    """Paths in a study file start from the file's folder."""
    name = str(entry.name)
    head = name.partition(":")[0]
    if (folder / head).exists() or Path(head).suffix:
        is_named = folder == Path() and "/" not in head
        name = name if is_named else str(folder / name)
    update = {"name": name}
    if isinstance(entry, ProblemEntry) and isinstance(entry.front, str) and entry.front:
        update["front"] = str(folder / entry.front)
    return entry.model_copy(update=update)


def _meant(named: Any, entries: list[Any]) -> list[Any]:
    """Naming one of the file's entries keeps what the file says about it."""
    key = name_key(str(named.name))
    same = [entry for entry in entries if name_key(entry.label or entry.name) == key]
    swept = [entry for entry in same or entries if getattr(entry, "sweep", None)]
    if not same:
        same = [entry for entry in swept if name_key(entry.name) == key]
    own = {k: value for k in ("front", "sweep") if (value := getattr(named, k, None)) is not None}
    chosen = same if swept and not own else same[-1:]
    return [entry.model_copy(update=own) for entry in chosen] or [named]


def _override(study: StudySpec, flags: StudySpec) -> StudySpec:
    update = {key: getattr(flags, key) for key in flags.model_fields_set}
    for key in update.keys() & {"problems", "algorithms"}:
        update[key] = [e for named in update[key] for e in _meant(named, getattr(study, key))]
    cleared = dict.fromkeys(update.keys() & ProblemEntry.model_fields.keys() - {"name"})
    if "reference_points" in update:
        cleared["roi"] = None
        update.setdefault("roi", None)
    problems = update.get("problems", study.problems)
    update["problems"] = [entry.model_copy(update=cleared) for entry in problems]
    return study.model_copy(update=update)
