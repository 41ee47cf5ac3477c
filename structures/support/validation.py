"""Pydantic's findings as messages that name the place and suggest a spelling."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, TypeAlias

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from structures.support.errors import InputError, unknown

Location: TypeAlias = tuple[str | int, ...]
Locate: TypeAlias = Callable[[Location], str]


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


Number: TypeAlias = Annotated[float, BeforeValidator(_no_truth_value), Field(allow_inf_nan=False)]
Positive: TypeAlias = Annotated[Number, Field(gt=0)]
Count: TypeAlias = Annotated[int, BeforeValidator(_no_truth_value)]


class StrictModel(BaseModel):
    """A model that refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def locator(source: str) -> Locate:
    """Describe places in a nested document: `bridge.toml, bars, entry 3, value 2`."""

    def locate(location: Location) -> str:
        parts = [source]
        for previous, step in zip((None, *location), location, strict=False):
            word = "value" if isinstance(previous, int) else "entry"
            parts.append(f"{word} {step + 1}" if isinstance(step, int) else step)
        return ", ".join(parts)

    return locate


def explain(
    error: ValidationError, locate: Locate, keys: Iterable[str], *, noun: str = "key"
) -> InputError:
    """Report one finding. A misspelt key goes first, since it also causes a missing one."""
    finding = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    location = finding["loc"]
    if finding["type"] == "extra_forbidden":
        return InputError(f"{locate(location[:-1])}: {unknown(noun, str(location[-1]), keys)}")
    if finding["type"] == "missing":
        absent = f"'{location[-1]}'" if isinstance(location[-1], str) else "a value"
        return InputError(f"{locate(location[:-1])}: {absent} is missing.")
    reason = finding["msg"].removeprefix("Value error, ").removeprefix("Input ")
    reason = reason.replace(" after validation", "").split(" or instance of")[0]
    value = finding["input"]
    if reason.startswith("unknown "):  # It quotes the value, and may end in a question.
        return InputError(f"{locate(location)}: {reason}")
    got = "" if isinstance(value, dict | list | tuple) else f" (got {str(value)[:60]!r})"
    return InputError(f"{locate(location)}: {reason[0].lower()}{reason[1:]}{got}.")
