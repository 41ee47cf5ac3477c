"""One call of a problem, and the form in which it is stored."""

import json
import zlib
from typing import NamedTuple

import numpy as np

from structures.support.arrays import Floats
from tracker.problems.base import Outputs
from tracker.results import LoggedBatch
from tracker.usercode.chance import Chance, States

_BYTES_PER_STATE = 2500


class Unreplayable(BaseException):
    """The log is of no use to this run. Not an `Exception`, so that users' handlers let it pass."""


class Call(NamedTuple):
    batch: int
    variables: Floats
    outputs: Outputs
    seconds: float
    before: States
    after: States
    """Both hold only the sources of chance that the call moved."""

    def packed(self) -> LoggedBatch:
        widths = [part.shape[1] for part in self.outputs]
        head = {"widths": widths, "seconds": self.seconds, "chance": [self.before, self.after]}
        values = b"".join(part.astype("<f8").tobytes() for part in self.outputs)
        outputs = zlib.compress(json.dumps(head).encode() + b"\n" + values, 1)
        variables = self.variables.astype("<f8").tobytes()
        return LoggedBatch(self.batch, len(self.variables), variables, outputs)

    def expected_bytes(self) -> tuple[int, int]:
        """For its designs, and for its chance. Most of a truss's violations are 0, and shrink."""
        values = sum(8 * int(np.count_nonzero(part)) + part.size // 2 for part in self.outputs)
        return self.variables.nbytes + values, 2 * _BYTES_PER_STATE * len(self.after)


def restore(chance: Chance, states: States) -> None:
    try:
        chance.restore(states)
    except (KeyError, TypeError, ValueError):
        raise Unreplayable("the problem has other random generators than were logged") from None


def unpacked(logged: LoggedBatch) -> Call:
    try:
        text, _, values = zlib.decompress(logged.outputs).partition(b"\n")
        head = json.loads(text)
        ends = logged.size * np.cumsum(head["widths"])
        parts = np.split(np.frombuffer(values, "<f8").astype(float), ends[:-1])
        outputs = tuple(
            part.reshape(logged.size, width)
            for part, width in zip(parts, head["widths"], strict=True)
        )
        variables = np.frombuffer(logged.variables, "<f8").astype(float).reshape(logged.size, -1)
        return Call(logged.batch, variables, outputs, float(head["seconds"]), *head["chance"])
    except (zlib.error, ValueError, KeyError, TypeError):
        raise Unreplayable("its log of evaluations is damaged") from None
