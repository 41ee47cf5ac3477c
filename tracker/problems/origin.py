"""Where a problem in the user's own Python comes from: a file, or an object of the caller's."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from tracker.errors import InputError
from tracker.problems.base import Chosen, Problem
from tracker.settings import parse_arguments, with_settings
from tracker.usercode import code, data_files, live, packages, reads
from tracker.usercode.randomness import SETUP_SEED, seeded
from tracker.usercode.workplace import Workplace, importing_from


class Origin:
    """It is the problem itself, or a class or function that makes it from `arguments`."""

    def __init__(self, given: Any, path: Path | None, name: str, arguments: dict[str, Any]) -> None:
        self._given, self._path, self._arguments = given, path, arguments
        self._home = path.resolve().parent if path else None
        self._read: list[str] = []
        self._modules: dict[str, Path] = {}
        self.plain_name, self.name = name, with_settings(name, arguments)

    @classmethod
    def of(cls, given: Any) -> "Origin | None":
        """None for a text that names no Python file."""
        if not isinstance(given, str):
            return cls(given, None, live.name_of(given), {})
        if not (file := code.FILE_TARGET.fullmatch(given)):
            return None
        if not file["name"]:
            raise InputError(f"name what to take from {given}, as in {file['path']}:my_problem.")
        arguments = parse_arguments(file["settings"] or "", file["name"])
        return cls(None, Path(file["path"]), file["name"], arguments)

    @cached_property
    def source(self) -> dict[str, Any]:
        if self._path is None:
            return code.from_object(self._given)
        source = code.from_file(self._path, self.plain_name)
        package = packages.package_needed(source["sources"], self._path.resolve().parent)
        return {**source, "package": package} if package else source

    def chosen(self, kinds: Sequence[type[Problem]]) -> Chosen:
        def kind_of(value: object) -> type[Problem] | None:
            return next((kind for kind in kinds if kind.recognises(value)), None)

        value = self._given
        if self._path or not kind_of(value):
            if not (self._path or callable(value)):
                raise _not_a_problem(self.plain_name, value)
            code.settle(self.source, self._home, None)
            nearby = [self._home, packages.root(self._home), Path.cwd()] if self._home else []
            with seeded(SETUP_SEED), importing_from(*nearby), reads.watched(self._home) as opened:
                found = code.load_or_explain(self.source, self.plain_name)
                value = _made(found, self.plain_name, self._arguments, kind_of)
                self._modules = packages.files_used_by(self.source)
            self._read = opened.read
            if self._path and (inherited := code.inherited_versions(found, self.source)):
                self.source["inherited"] = dict(inherited)
        if (kind := kind_of(value)) is None:
            raise _not_a_problem(self.plain_name, value)
        return kind.from_object(value, self)

    def stored(self, declared_files: Iterable[str] = ()) -> tuple[dict[str, Any], Workplace]:
        """Its part of a problem's body, with the data that it declares or was seen to read."""
        found = data_files.gather(
            self._home, declared_files, self._read, self._modules, self.plain_name
        )
        package = self._home.relative_to(packages.root(self._home)).parts if self._home else ()
        workplace = Workplace(self._home, found, Path.cwd(), package)
        files = {"files": workplace.digests} if workplace.files else {}
        return {"code": self.source, "arguments": self._arguments, **files}, workplace


def made_again(problem: Problem, name: str) -> Any:
    """The object that `Origin.stored` describes."""
    found = code.load_or_explain(problem.body["code"], name)
    return _made(found, name, problem.body["arguments"], problem.recognises)


def _made(
    found: Any, name: str, arguments: Mapping[str, Any], is_problem: Callable[[object], object]
) -> Any:
    if is_problem(found) and arguments:
        raise InputError(f"{name} takes no settings. Name a function that makes it from them.")
    if is_problem(found) or not callable(found):
        return found
    if not (isinstance(found, type) or arguments or _takes_nothing(found)):
        raise _not_a_problem(name, found)
    try:
        return found(**arguments)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {name}: {type(error).__name__}: {error}") from error


def _takes_nothing(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind()
    except TypeError:
        return False
    except ValueError:  # It has no signature to read, so calling it must tell.
        pass
    return True


def _not_a_problem(name: str, value: object) -> InputError:
    parameters = list(inspect.signature(value).parameters) if inspect.isfunction(value) else []
    names = parameters[:6] if len(parameters) > 1 else ["x1", "x2"]
    variables = ", ".join(f'"{variable}": Real(0, 1)' for variable in names)
    return InputError(
        f"{name} is not a truss, a pymoo problem or a function with @problem. Declare a function's "
        "variables and objectives like this:\n\n"
        "    from tracker import Real, problem\n\n"
        "    @problem(\n"
        f"        variables={{{variables}}},\n"
        '        objectives={"cost": "min", "life": "max"},\n'
        "    )\n"
        f"    def {name if name.isidentifier() else 'mine'}({', '.join(names)}):\n"
        '        return {"cost": ..., "life": ...}\n'
    )
