"""The parts of a path that may be names, and which of them are."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tracker.exchange import known_names as known
from tracker.exchange.request import Request

_KEYED = re.compile(r"(?:(?P<problem>prob(?:lem)?|instance)|alg(?:o|orithm)?|method|solver)=", re.I)


class Label(NamedTuple):
    text: str
    depth: int
    """Below the folder that the user named, which itself has 0."""
    role: str | None
    """`problem`, `algorithm` or `setting`, where the text shows it."""


class Reading(NamedTuple):
    problem: Label | None
    algorithm: Label | None
    is_plain: bool = True
    """If not, it is only what to propose."""


def labels_of(part: str, depth: int, taken: Sequence[str], request: Request) -> list[Label]:
    """`nsga2_zdt1` is two names, and `my_solver` is one."""
    if (keyed := _KEYED.match(part)) and "=" not in (text := part[keyed.end() :]):
        role = "problem" if keyed["problem"] else "algorithm"
        return [] if text in taken else [Label(text, depth, role)]
    for name in taken:
        part = re.sub(rf"(?:^|[_. -]){re.escape(name)}(?:$|[_. ])", "/", part, flags=re.I)
    if not known.is_problem(part.strip("_. -/"), request):
        part = re.sub(
            r"[^_./]+", lambda m: f"/{m[0]}/" if known.is_problem(m[0], request) else m[0], part
        )
    return [
        Label(text, depth, _role(text, request))
        for text in (piece.strip("_. -") for piece in part.split("/"))
        if (len(text) == 1 and text.isupper() and text != "F") or not known.says_nothing(text)
    ]


def _role(text: str, request: Request) -> str | None:
    if known.is_problem(text, request):
        return "problem"
    if known.is_algorithm(text, request):
        return "algorithm"
    words = [word for word in text.split("_") if not known.says_nothing(word)]
    is_setting = known.is_setting(text) or (words and all(map(known.is_setting, words)))
    return "setting" if is_setting else None


def shows_problem_first(labels: Sequence[Label]) -> bool | None:
    """None if the last two do not show their order."""
    roles = [label.role for label in labels[-2:]]
    if len(roles) < 2 or roles[0] == roles[1] or "setting" in roles:
        return None
    return roles[0] == "problem" or roles[1] == "algorithm"


def read_one(labels: Sequence[Label], role: str, request: Request) -> Reading | None:
    """Where the other name is given."""
    other = "algorithm" if role == "problem" else "problem"
    inside = [label for label in labels if label.depth >= 0 and label.role != other]
    if role == "problem":
        near = [label for label in labels[-2:] if label.role == role] or inside
    else:
        problems = [label for label in labels[-2:] if label.role == other]
        reach = min(0, problems[-1].depth - 1) if problems else 0
        near = [label for label in labels if label not in problems][-1:]
        near = [o for o in near if o.depth >= reach or o.text in request.algorithms]
    if not near:
        return None
    last = near[-1]
    rivals = [o for o in inside if o.role == role and (o.depth > 0 or last.role == "setting")]
    is_plain = last.role == role or not rivals
    chosen = last if is_plain else rivals[-1]
    return Reading(chosen, None, is_plain) if role == "problem" else Reading(None, chosen, is_plain)


def read_both(labels: Sequence[Label], request: Request, is_problem_first: bool) -> Reading | None:
    """`is_problem_first` decides where the names do not."""
    if len(labels) < 2:
        return None
    first, second = labels[-2:]
    if "problem" in (first.role, second.role):
        is_near = first.role == "problem" or first.depth >= min(0, second.depth - 1)
    else:
        is_stored = second.text in request.algorithms or first.role == "algorithm"
        is_near = first.depth > 0 or (first.depth == 0 and is_stored)
    if not (is_near or first.text in request.algorithms):
        return None
    if first.role == "problem" and second.depth < min(0, first.depth - 1):
        return None
    if _is_plain(labels):
        return _ordered(first, second, is_problem_first)
    names = [label for label in labels if label.role != "setting" and label.depth >= -1]
    last_of_role = {label.role: label for label in names if label.role}
    ranked = [*last_of_role.values(), *(o for o in reversed(names) if not o.role), second, first]
    first, second = sorted(list(dict.fromkeys(ranked))[:2], key=list(labels).index)
    return _ordered(first, second, is_problem_first)._replace(is_plain=False)


def _is_plain(labels: Sequence[Label]) -> bool:
    *above, first, second = labels
    roles = {first.role, second.role}
    if roles == {"problem", "algorithm"}:
        return True
    if "setting" in roles or (first.role and first.role == second.role):
        return False
    # A third name leaves it open which two count, unless the last is known.
    rivals = [o for o in above if o.depth > 0 or (o.depth == 0 and o.role)]
    if second.role:
        return not any(o.depth > 0 and o.role not in (*roles, "setting") for o in rivals)
    return not rivals


def _ordered(first: Label, second: Label, is_problem_first: bool) -> Reading:
    shown = shows_problem_first([first, second])
    is_first = is_problem_first if shown is None else shown
    return Reading(first, second) if is_first else Reading(second, first)
