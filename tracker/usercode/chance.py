"""Read and set every source of chance in a run, so that a skipped call still moves them."""

import random
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba import _helperlib
from numpy.random import BitGenerator, RandomState

States: TypeAlias = Mapping[str, Any]
"""By source. They compare with `==`, and can be set again after a trip through JSON."""

_numba: Any = _helperlib
_numpy: Any = np.random


class _Source(NamedTuple):
    read: Callable[[], Any]
    write: Callable[[Any], None]


class Chance:
    """For the thread that made it, since Numba keeps its states by thread."""

    def __init__(self, generators: Iterable[Any] | None = None) -> None:
        """The process-wide sources and `generators`. None is for a problem that uses neither."""
        self._sources: dict[str, _Source] = {}
        if generators is None:
            return
        # `seeded` has put a stream of its own behind the generators that are made without a seed.
        entropy = getattr(_numpy.bit_generator.randbits, "source", None)
        for place, generator in enumerate((_numpy.mtrand._rand, random, entropy, *generators)):
            if source := _source(generator):
                self._sources[str(place)] = source
        for name in ("np", "py"):
            pointer = getattr(_numba, f"rnd_get_{name}_state_ptr")()
            self._sources[f"numba {name}"] = _Source(
                partial(_numba.rnd_get_state, pointer), partial(_set_numba, pointer)
            )

    def states(self) -> States:
        return {name: source.read() for name, source in self._sources.items()}

    def restore(self, states: States) -> None:
        for name, state in states.items():
            self._sources[name].write(state)


def _source(generator: Any) -> _Source | None:
    if generator is random or isinstance(generator, random.Random):
        return _Source(generator.getstate, lambda s: generator.setstate((s[0], tuple(s[1]), s[2])))
    if isinstance(generator, RandomState):
        return _Source(lambda: _plain(generator.get_state(legacy=False)), generator.set_state)
    if isinstance(generator, BitGenerator):
        return _Source(lambda: _plain(generator.state), partial(setattr, generator, "state"))
    return None


def _set_numba(pointer: int, state: Any) -> None:
    _numba.rnd_set_state(pointer, tuple(state))


def _plain(state: Any) -> Any:
    if isinstance(state, dict):
        return {key: _plain(value) for key, value in state.items()}
    return state.tolist() if isinstance(state, np.ndarray) else state
