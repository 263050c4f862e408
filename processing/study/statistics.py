"""Statistics of paired values. Each takes finite arrays, and is NaN where it is undefined."""

from __future__ import annotations

import math

import numpy as np

from depthscope.processing.arrays import Floats, Ints

#: The states from the top down, and the scores that part them. An edge belongs to the state above.
STATES = ("80-100", "60-80", "40-60", "0-40")
STATE_EDGES = (80, 60, 40)
#: Limits of agreement lie this many standard deviations from the bias.
LIMIT_SDS = 1.96


def pearson(x: Floats, y: Floats) -> float:
    """Pearson's r; NaN for under three pairs, or if either side is flat."""
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return math.nan
    x, y = x - x.mean(), y - y.mean()
    x, y = x / np.abs(x).max(), y / np.abs(y).max()
    return float(np.clip((x * y).sum() / math.sqrt((x * x).sum() * (y * y).sum()), -1, 1))


def concordance(x: Floats, y: Floats) -> float:
    """Lin's concordance correlation, which unlike r falls with an error of offset or scale."""
    if len(x) < 3:
        return math.nan
    spread = x.var() + y.var() + (x.mean() - y.mean()) ** 2
    return float(1 - np.mean((x - y) ** 2) / spread) if spread else math.nan


def prediction_probability(index: Floats, truth: Floats | Ints) -> float:
    """Pk: how often the index orders two moments of different truth rightly, a tie counting half.

    Pk = (Pc + Ptx / 2) / (Pc + Pd + Ptx), over all pairs whose truth differs: Pc are concordant,
    Pd discordant, and Ptx tied in the index (Smith, Dutton and Smith, Anesthesiology 1996;84:38).
    0.5 is chance, 1 is perfect and 0 is perfectly inverse. NaN if the truth is flat.
    """
    rank = np.unique(index, return_inverse=True)[1].astype(np.int64)
    levels, level = np.unique(truth, return_inverse=True)
    pairs = halves = 0
    # A merge sort's count of inversions, in n log² n. Each pass splits every group of levels into
    # a lower and an upper half, and finds each upper moment's rank among the lower ones.
    for bit in range(max(len(levels) - 1, 0).bit_length()):
        group = (level.astype(np.int64) >> (bit + 1)) * len(rank)
        upper = (level >> bit) & 1 == 1
        lower, keys = np.sort((group + rank)[~upper]), np.sort((group + rank)[upper])
        floor = keys - keys % len(rank)
        first = np.searchsorted(lower, floor)
        pairs += int((np.searchsorted(lower, floor + len(rank)) - first).sum())
        below, not_above = np.searchsorted(lower, keys), np.searchsorted(lower, keys, "right")
        halves += int((below + not_above - 2 * first).sum())
    return halves / (2 * pairs) if pairs else math.nan


def states(score: Floats) -> Ints:
    """The position in `STATES` of each 0-100 score."""
    return np.digitize(score, STATE_EDGES)


def state_table(index: Floats, reference: Floats) -> Ints:
    """Counts with a row for each state of the reference, and a column for each of the index."""
    size = len(STATES)
    cells = states(reference) * size + states(index)
    return np.bincount(cells, minlength=size * size).reshape(size, size)


def same_state(table: Floats | Ints) -> Floats:
    """The share of counts on the diagonal, for tables in the last two axes."""
    with np.errstate(invalid="ignore"):
        return np.trace(table, axis1=-2, axis2=-1) / table.sum(axis=(-2, -1))


def kappa(table: Floats | Ints) -> Floats:
    """Cohen's unweighted kappa, for tables in the last two axes; NaN if all is in one state."""
    with np.errstate(invalid="ignore", divide="ignore"):
        chance = (table.sum(axis=-1) * table.sum(axis=-2)).sum(axis=-1)
        chance = chance / table.sum(axis=(-2, -1)) ** 2
        return (same_state(table) - chance) / (1 - chance)
