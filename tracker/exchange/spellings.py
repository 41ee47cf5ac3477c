"""The spelling that stands for each problem, without a search of all their names."""

from collections.abc import Iterable

from tracker.scoring.external import plain_name


class Spellings:
    def __init__(self, known: Iterable[str]) -> None:
        self._known = dict.fromkeys(known)
        self._firsts = {plain_name(name): name for name in reversed(self._known)}

    def find(self, name: str) -> str:
        """The first known name that is this problem, however it is spelt."""
        return name if name in self._known else self._firsts.get(plain_name(name), name)

    def adopt(self, name: str) -> str:
        """As `find`, and a new name is known from now on."""
        return name if name in self._known else self._firsts.setdefault(plain_name(name), name)
