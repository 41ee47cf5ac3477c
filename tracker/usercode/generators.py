"""The random generators that users' objects hold: which have no seed, and how to give them one."""

import random
from collections.abc import Iterable
from typing import Any
from weakref import WeakSet

import numpy as np
from numpy.random import BitGenerator, RandomState, SeedSequence

_KINDS = (BitGenerator, RandomState, SeedSequence, random.Random)
_WORDS = 624
"""In the state of a Mersenne Twister."""
_reseeded: WeakSet[random.Random] = WeakSet()


class Entropy(int):
    """A seed that we handed out, as opposed to one that the user wrote."""


def is_generator(value: Any) -> bool:
    """A NumPy `Generator` is none itself: its state is that of its bit generator."""
    if type(value).__module__ == "scipy.stats._qmc":
        # These draw their scrambling when they are made.
        return hasattr(value, "_init_quad") and bool(getattr(value, "scramble", False))
    return isinstance(value, _KINDS) and not isinstance(value, random.SystemRandom)


def is_unseeded(generator: Any) -> bool:
    """For one that was made or reseeded under our seeding, where no guess is needed."""
    if isinstance(generator, random.Random):
        *words, position = random.Random.getstate(generator)[1]
        is_unused = (words[0], position) == (2**31, _WORDS)
        return _has_full_key(words) if is_unused else generator in _reseeded
    return isinstance(_entropy(generator), Entropy)


def looks_unseeded(generator: Any) -> bool:
    """For one made anywhere. NumPy takes 128 bits from the system when it is given no seed."""
    entropy = _entropy(generator)
    return is_unseeded(generator) or (isinstance(entropy, int) and 2**96 <= entropy < 2**128)


def without_state(generator: Any) -> Any:
    """What still tells it from others once it is reseeded."""
    if isinstance(generator, RandomState):
        return RandomState, type(_source(generator))
    if isinstance(generator, random.Random):
        return type(generator), {k: v for k, v in vars(generator).items() if k != "gauss_next"}
    return type(generator), getattr(generator, "_init_quad", None)


def reseed(generators: Iterable[Any], seed: int) -> None:
    """Give each a stream of its own, which depends on `seed` and on its place in the list."""
    for place, generator in enumerate(generators):
        # The spawn key keeps these apart from `search.rng` and from the process-wide sources.
        words = SeedSequence(seed, spawn_key=(2**31 + 1, place)).generate_state(4)
        entropy = Entropy(int.from_bytes(words.astype("<u4").tobytes()))
        sequence = SeedSequence(entropy)
        if isinstance(generator, random.Random):
            generator.seed(int.from_bytes(np.random.default_rng(sequence).bytes(4 * _WORDS)))
            _reseeded.add(generator)
        elif isinstance(generator, SeedSequence):
            SeedSequence.__init__(generator, entropy)
        elif isinstance(generator, BitGenerator | RandomState):
            bits = _source(generator)
            bits.__setstate__((type(bits)(sequence).state, sequence))
            if isinstance(generator, RandomState):
                generator.set_state(bits.state)  # Drops a normal deviate that it has in store.
        else:
            generator.__init__(**generator._init_quad, rng=np.random.default_rng(sequence))


def _source(generator: Any) -> Any:
    """The bit generator behind one of NumPy's or SciPy's."""
    for name in ("rng", "_bit_generator"):
        generator = getattr(generator, name, generator)
    return generator


def _entropy(generator: Any) -> Any:
    source = _source(generator)
    sequence = getattr(source, "seed_seq", source)
    if isinstance(source, np.random.PCG64 | np.random.PCG64DXSM) and sequence is not None:
        # `jumped()` and a restored state put a chosen stream into a generator without a seed.
        own, first = (bits.state["state"]["inc"] for bits in (source, type(source)(sequence)))
        if own != first:
            return None
    return getattr(sequence, "entropy", None)


def _has_full_key(state: list[int]) -> bool:
    """Python keeps no seed, but the two passes that spread one over the state can be undone until
    the first draw. A user's seed then shows as a few words repeated, and the system's does not.
    """
    words = np.array(state, dtype=np.uint32)
    start: Any = RandomState(19650218).get_state()
    spread = (words + np.arange(_WORDS, dtype=np.uint32)) ^ _carried(words, 1566083941)
    key = spread - (start[1] ^ _carried(spread, 1664525))
    return len(np.unique(key)) > 0.9 * _WORDS


def _carried(words: Any, factor: int) -> Any:
    """What each word takes from the one before it."""
    return np.roll(words ^ (words >> 30), 1) * np.uint32(factor)
