"""What rank statistics do by chance, ties included: counted where that is quick, else drawn.

Ranks are doubled, which makes the mean rank of a tie a whole number.
"""

import math
from itertools import permutations

import numpy as np
import scipy

from structures.support.arrays import Floats, Ints

DRAWS = 100_000
_MOST_ADDITIONS = 1_000_000_000
_MOST_STATES = 200_000
_VALUES_PER_BATCH = 2_000_000


def rank_sum_p(ranks: Ints, size: int) -> float:
    """Twice the smaller tail of the sum of the first `size` ranks, over all ways to deal them."""
    own = ranks[:size] if 2 * size <= len(ranks) else ranks[size:]
    ranks, observed = np.sort(ranks), int(own.sum())
    distinct, counts = np.unique(ranks, return_counts=True)
    commonest = int(distinct[counts.argmax()])
    others = ranks[ranks != commonest]
    most = min(len(own), len(others))
    if len(others) * most * most * int(ranks[-1]) <= _MOST_ADDITIONS:
        ways = _subset_sums(others, most)
        taken = np.arange(most + 1)
        chances = ways / ways.sum(axis=1, keepdims=True)
        chances *= scipy.stats.hypergeom.pmf(taken, len(ranks), len(others), len(own))[:, None]
        sums = np.arange(ways.shape[1]) + commonest * (len(own) - taken[:, None])
        tail = min(chances[sums <= observed].sum(), chances[sums >= observed].sum())
    else:
        rng = np.random.default_rng(0)
        sums = np.array(
            [rng.choice(ranks, len(own), replace=False, shuffle=False).sum() for _ in range(DRAWS)]
        )
        tail = (1 + min((sums <= observed).sum(), (sums >= observed).sum())) / (1 + DRAWS)
    # Twelve digits, so that a p-value of exactly 0.05 is not taken for less.
    return min(1.0, float(f"{2 * tail:.12g}"))


def _subset_sums(ascending: Ints, most: int) -> Floats:
    """How many subsets there are of each size (row) and sum (column)."""
    ways = np.zeros((most + 1, int(ascending[len(ascending) - most :].sum()) + 1))
    ways[0, 0] = 1
    for seen, rank in enumerate(ascending.tolist()):
        sizes = min(seen + 1, most)
        reach = int(ascending[seen + 1 - sizes : seen].sum()) + 1
        ways[1 : sizes + 1, rank : rank + reach] += ways[:sizes, :reach].copy()
    return ways


def column_sums(ranks: Ints) -> tuple[Ints, Floats]:
    """The column sums that shuffling each row can give, and their chances."""
    rows = np.sort(ranks, axis=1)
    rows = rows[np.lexsort(rows.T)]  # The order of problems and algorithms must not matter.
    sums, chances = np.zeros((1, rows.shape[1]), dtype=np.int64), np.ones(1)
    for row in rows:
        if len(sums) * math.factorial(len(row)) > _MOST_STATES:
            return _drawn_column_sums(ranks, rows)
        orders = np.array(list(permutations(row.tolist())))
        grown = np.sort((sums[:, None] + orders).reshape(-1, len(row)), axis=1)
        keys = np.ravel_multi_index(tuple((grown - grown.min(axis=0)).T), np.ptp(grown, axis=0) + 1)
        _, firsts, state = np.unique(keys, return_index=True, return_inverse=True)
        sums = grown[firsts]
        chances = np.bincount(state, np.repeat(chances / len(orders), len(orders))).astype(float)
    return sums, chances


def _drawn_column_sums(ranks: Ints, rows: Ints) -> tuple[Ints, Floats]:
    """The observed sums count as one draw, so no p-value is zero."""
    rng, batch = np.random.default_rng(0), max(1, _VALUES_PER_BATCH // rows.size)
    sums = [ranks.sum(axis=0)[None]]
    for start in range(0, DRAWS, batch):
        copies = np.tile(rows, (min(batch, DRAWS - start), 1, 1))
        sums.append(rng.permuted(copies, axis=2).sum(axis=1))
    return np.vstack(sums), np.full(1 + DRAWS, 1 / (1 + DRAWS))
