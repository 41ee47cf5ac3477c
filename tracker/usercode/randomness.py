"""Seed the process-wide sources of random numbers, which pymoo and users' code draw from."""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numba import _helperlib

from tracker.usercode.generators import Entropy

Built = TypeVar("Built")

SETUP_SEED = 0
"""For loading code and building a problem, which must come out alike in every run."""

turn = threading.RLock()
"""Held by the one thread that may use these sources, and the modules made from users' files."""

_numba: Any = _helperlib
_seeding: Any = np.random.bit_generator


class _SeededEntropy(NamedTuple):
    source: random.Random
    thread: int
    for_other_threads: Callable[[int], int]

    def __call__(self, bits: int) -> int:
        if threading.get_ident() == self.thread:
            return Entropy(self.source.getrandbits(bits))
        return self.for_other_threads(bits)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Fix `np.random`, `random`, Numba's copies of both, and generators made without a seed.

    The caller's states are put back at the end.
    """
    # A spawn key keeps these streams apart from `search.rng`, which has the same seed.
    source = random.Random(
        np.random.SeedSequence(seed, spawn_key=(2**31,)).generate_state(4).tobytes()
    )
    with turn, ExitStack() as restore:
        restore.callback(_set_state, _state())
        np.random.seed(source.getrandbits(32))  # noqa: NPY002
        random.seed(source.getrandbits(128))
        for pointer in (_numba.rnd_get_np_state_ptr(), _numba.rnd_get_py_state_ptr()):
            restore.callback(_numba.rnd_set_state, pointer, _numba.rnd_get_state(pointer))
            _numba.rnd_seed(pointer, source.getrandbits(32))
        # NumPy asks this function for the entropy of every generator that is given no seed.
        entropy = _seeding.randbits
        restore.callback(setattr, _seeding, "randbits", entropy)
        _seeding.randbits = _SeededEntropy(source, threading.get_ident(), entropy)
        yield


@contextmanager
def seeded_after(build: Callable[[], Built], seed: int) -> Iterator[Built]:
    """Build alike for every seed, then go on from `seed`, or from one that `build` set itself."""

    def attempt(setup_seed: int) -> tuple[Built, Any, Any]:
        with seeded(setup_seed):
            before = _state()
            return build(), before, _state()

    built, before, after = attempt(SETUP_SEED)
    # Drawing changes a state too, but only seeding leads to the same one from another start.
    again = (None, None) if after == before else attempt(SETUP_SEED + 1)[2]
    with seeded(seed):
        _set_state([a if a == b else own for a, b, own in zip(after, again, _state(), strict=True)])
        yield built


def _state() -> Any:
    state: Any = np.random.get_state(legacy=False)  # noqa: NPY002
    inner = {key: np.asarray(value).tolist() for key, value in state["state"].items()}
    return {**state, "state": inner}, random.getstate()


def _set_state(state: Any) -> None:
    np.random.set_state(state[0])  # noqa: NPY002
    random.setstate(state[1])
