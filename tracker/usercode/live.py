"""Objects given from Python: fingerprinted and pickled, to travel with jobs. None is stored."""

import inspect
import os
import pickle
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from types import MethodType
from typing import Any, NamedTuple

from algorithms.base import Algorithm
from tracker.errors import InputError
from tracker.identity import digest
from tracker.usercode import generators, module_values, modules, pickling
from tracker.usercode.fingerprint import Fingerprint, Gap
from tracker.usercode.first_fingerprint import first_fingerprint
from tracker.usercode.randomness import SETUP_SEED, seeded


class LiveObject(NamedTuple):
    pickled: bytes
    """The object, and the random generators in it that have no seed."""
    files: Mapping[str, str]
    """Digests of the user's modules that it imports."""
    first_fingerprint: str | None
    """What release 1.0 called it, if that covered all that matters."""
    module_values: bytes
    """What those modules held in memory, pickled."""
    environment: Mapping[str, str]
    """Digests of the environment variables that it names."""
    reloaded_fingerprint: str | None = None
    """What release 1.0 called it from its second use in one process on."""


objects: dict[str, LiveObject] = {}
"""By fingerprint."""
_imported_files: dict[str, str] = {}


def register(value: Any) -> str:
    """Take a snapshot, and return its fingerprint."""
    name, version = name_of(value), _declared_version(value)
    found = Fingerprint(value, unseeded=generators.looks_unseeded)
    variables = found.variables
    if gaps := found.gaps:
        found = Fingerprint(value, by_import=True, unseeded=generators.looks_unseeded)
        if found.gaps or version is None:
            raise _refusal(value, (found.gaps or gaps)[0])
    held = module_values.snapshot(found.files)
    in_memory = [(entry.path, entry.digest) for entry in held]
    environment = _environment(variables)
    fingerprint = digest(
        [found.digest, version, _library_sources(value), *in_memory, *environment.items()]
    )
    try:
        pickled = pickling.dumps((value, found.unseeded), fingerprint, found.carried)
        pickle.loads(pickled)
        pickled_values = pickling.dumps(held, fingerprint, {})
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to a worker ({type(error).__name__}: {error}). "
            f"Put it in a file, and give it as FILE.py:{name}."
        ) from error
    first = None if gaps or found.files or variables else first_fingerprint(value, found.carried)
    reloaded = first and first_fingerprint(value, found.carried, is_reloaded=True)
    objects[fingerprint] = LiveObject(
        pickled, found.files, first, pickled_values, environment, reloaded
    )
    return fingerprint


def load(fingerprint: str) -> Any:
    """A new copy, which shares nothing with the original or with other copies."""
    if fingerprint not in objects:
        raise InputError("it was given as a Python object, whose code is not stored.")
    value, unseeded = pickle.loads(objects[fingerprint].pickled)
    # Their states are no part of the fingerprint, so nothing that is built may depend on them.
    generators.reseed(unseeded, SETUP_SEED)
    return value


def receive(sent: Mapping[str, LiveObject]) -> None:
    """In a worker: refuse to import other code, or read other variables, than were counted."""
    for files in (entry.files for entry in sent.values()):
        here = modules.file_digests(files)
        for module, wanted in files.items():
            if here.get(module) != wanted:
                raise InputError(
                    f"this worker's module '{module}' is not the one that the study began with."
                )
            if _imported_files.setdefault(module, wanted) != wanted and module in sys.modules:
                raise InputError(
                    f"'{module}' was edited after this worker imported it: restart it."
                )
    for entry in sent.values():
        here = _environment(entry.environment)
        for name, wanted in entry.environment.items():
            if here.get(name) != wanted:
                raise InputError(
                    f"this worker's environment variable {name} is not as where the study began."
                )
    objects.update(sent)


@contextmanager
def modules_as_sent(sent: Iterable[LiveObject]) -> Iterator[list[Any]]:
    """In a worker: give the user's modules their values. Yields their generators without a seed."""
    with ExitStack() as undo:
        with seeded(SETUP_SEED):
            values = [value for entry in sent for value in pickle.loads(entry.module_values)]
            unseeded = module_values.apply(values, undo)
        yield unseeded


def name_of(value: Any) -> str:
    return str(getattr(value, "__name__", type(value).__name__))


def _environment(names: Iterable[str]) -> dict[str, str]:
    """Workers have thread counts of their own."""
    counted = (name for name in set(names) & set(os.environ) if not name.endswith("_NUM_THREADS"))
    return {name: digest(os.environ[name]) for name in sorted(counted)}


def _declared_version(value: Any) -> str | None:
    """A `version` that the user set. A built-in algorithm's vouches for nothing."""
    kind = value if isinstance(value, type) else type(value)
    classes = [
        base for base in kind.__mro__ if base.__module__.split(".")[0] not in modules.FRAMEWORKS
    ]
    for holder in classes if value is kind else (value, *classes):
        if "version" in getattr(holder, "__dict__", ()):
            return str(vars(holder)["version"])
    if isinstance(value, MethodType):
        return _declared_version(value.__self__)
    return _declared_version(value.func) if isinstance(value, partial) else None


def _library_sources(value: Any) -> list[str]:
    """An installed package's algorithm or problem counts by its source, as an entry point does."""
    kind = value if isinstance(value, type) else type(value)
    homes = {part.__module__ for part in ((value,) if inspect.isfunction(value) else kind.__mro__)}
    ignored = (*modules.FRAMEWORKS, *sys.stdlib_module_names)
    return [
        modules.source_text(home)
        for home in sorted(filter(None, homes))
        if modules.is_library(home) and home.split(".")[0] not in ignored
    ]


def _refusal(value: Any, gap: Gap) -> InputError:
    name = name_of(value)
    if isinstance(value, type | Algorithm):
        how = 'write `version = "1"` in the class'
    else:
        holder = value.__self__ if isinstance(value, MethodType) else value
        how = (
            f'set `.version = "1"` on the {"function" if inspect.isfunction(holder) else "object"}'
        )
    advice = f"a `version`: {how}, and change it whenever results would change."
    if gap.in_module:
        return InputError(
            f"{name} uses {gap.what}, which cannot be fingerprinted. Give it {advice}"
        )
    return InputError(
        f"{name} uses {gap.what}, which can be neither fingerprinted nor sent to a worker. "
        f"Move that to a module of your own, use it through `import`, and give {name} {advice}"
    )
