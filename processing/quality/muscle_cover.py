"""Finds suppression that muscle activity covers. Amplitudes are in µV; see docs/suppression.md."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Bools, Floats, Ints
from depthscope.processing.dsp.jit import kernel
from depthscope.processing.quality.bands import band_powers

WINDOW_S = 40
_EDGES_HZ = (1, 3, 5, 9, 13, 30, 44)
_LEAST_S = 6
_MUSCLE_UV = 0.8
_FLAT_UV = 1.05
_HIGHEST_PAUSE_UV = 2.2
_PAUSE_SHARE = 0.3
_BURST_CONTRAST = 3.0


def covered(frames: Floats, usable: Bools, suppressed: Bools, ends: Ints) -> Bools:
    """Whether the `WINDOW_S` rows before each of `ends` show suppression under muscle.

    `frames` has a row for each second. `usable` marks those with a live lead, and `suppressed`
    those that are plain suppression.
    """
    slow, delta, theta, alpha, _, fast = band_powers(frames, _EDGES_HZ).T
    sizes = np.sqrt([slow, delta + theta, theta + alpha, fast])
    found: Bools = _covered(*sizes, usable, suppressed, ends)
    return found


@kernel
def _covered(
    slow: Floats,
    low: Floats,
    middle: Floats,
    fast: Floats,
    usable: Bools,
    suppressed: Bools,
    ends: Ints,
) -> Bools:
    found = np.zeros(len(ends), np.bool_)
    for k, end in enumerate(ends):
        count = pauses = muscle = 0
        for i in range(end - 1, max(end - WINDOW_S, 0) - 1, -1):
            if usable[i]:
                count += 1
                muscle += count <= 10 and fast[i] > _MUSCLE_UV
                pauses += low[i] < _HIGHEST_PAUSE_UV
        if count < _LEAST_S or muscle < 2 or pauses < _PAUSE_SHARE * count:
            continue
        rows = np.flatnonzero(usable[max(end - WINDOW_S, 0) : end]) + max(end - WINDOW_S, 0)
        lowest = rows[np.argsort(low[rows])[: int(np.ceil(_PAUSE_SHARE * count))]]
        floor, cover = low[lowest].mean(), np.median(fast[lowest])
        if np.sum((fast[lowest] > _MUSCLE_UV) | suppressed[lowest]) < len(lowest) / 2:
            continue
        level = middle[lowest].mean()
        bursts = 0
        for i in rows:
            bursts += (
                middle[i] > _BURST_CONTRAST * level
                and middle[i] > 0.7 * slow[i]
                and fast[i] < 1.6 * cover
            )
        found[k] = floor < _FLAT_UV or (bursts >= 3 and floor < 1.7)
    return found
