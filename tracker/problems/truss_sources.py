"""From a user's word for a truss to the truss: a built-in name, a file or a folder."""

from pathlib import Path
from typing import NamedTuple

from structures.model import Truss
from tracker.errors import InputError
from tracker.problems.benchmarks import BENCHMARKS, STANDARD_TRUSSES, Benchmark


class Source(NamedTuple):
    name: str
    truss: Truss
    discrete: bool
    benchmark: Benchmark | None = None


def find_truss(text: str, encoding: str | None) -> Source | None:
    from structures.benchmarks import ROOF, benchmark_truss

    if benchmark := BENCHMARKS.get(name := text.strip().lower()):
        return Source(name, benchmark_truss(benchmark.truss), benchmark.discrete, benchmark)
    path, discrete = Path(text.removesuffix(":discrete")), text.endswith(":discrete")
    built_in = name.removesuffix(":discrete")
    if built_in in (*STANDARD_TRUSSES, ROOF.stem) and not _holds_a_truss(path):
        truss = benchmark_truss(built_in)
    elif not (path.exists() or path.suffix):
        return None
    elif ":" in path.suffix and not path.exists():
        raise InputError(f"{text} is no file. Name Python code by its path, as FILE.py:NAME.")
    else:
        from structures.files.trusses import read_truss

        truss = read_truss(path, encoding=encoding)
    if discrete and truss.area_catalog is None:
        raise InputError(f"{path} has no area_catalog, so it cannot be used as :discrete.")
    source = as_source(truss)
    if discrete and not source.discrete:
        return Source(f"{truss.name}:discrete", truss, discrete=True)
    return source


def as_source(truss: Truss) -> Source:
    has_no_choice = truss.area_bounds is None or bool(truss.definition.get("sections"))
    return Source(truss.name, truss, discrete=has_no_choice)


def _holds_a_truss(path: Path) -> bool:
    """A folder of the user's own tables goes before a built-in truss of its name."""
    return path.is_dir() and any(file.stem.strip().lower() == "nodes" for file in path.iterdir())
