"""Multivariate empirical mode decomposition (Rehman and Mandic, Proc R Soc A 2010), and its
noise-assisted form for one channel."""

from __future__ import annotations

from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.samples import (
    as_channel,
    check_count,
    check_rate,
    held,
    stretches,
    trim_edges,
)
from depthscope.processing.errors import Code, InputError

DIRECTIONS = 16
SIFTINGS = 5
NOISE_CHANNELS = 2
KEPT_MODES = slice(1, 3)
"""Modes 2 and 3, whose sum is the filter of Liu et al. (Comput Math Methods Med 2015)."""

_PRIMES = (2, 3, 5, 7, 11, 13, 17)
_ROUNDING = 1e-13  # variation below this share of the level is rounding, not signal


def _radical_inverse(number: int, base: int) -> float:
    return (number % base + _radical_inverse(number // base, base)) / base if number else 0.0


@lru_cache(maxsize=8)
def _axes(channels: int, count: int) -> Floats:
    """Unit vectors, shape (count, channels): a Hammersley set carried onto a half sphere."""
    points = [
        [0.5 + (k + 0.5) / (2 * count)]
        + [_radical_inverse(k + 1, base) for base in _PRIMES[: channels - 1]]
        for k in range(count)
    ]
    axes = np.vectorize(NormalDist().inv_cdf)(points)
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def memd(
    x: ArrayLike, max_imfs: int, *, directions: int = DIRECTIONS, siftings: int = SIFTINGS
) -> Floats:
    """The first modes of `x`, shape (channels, samples), as (modes, channels, samples).

    `x` is finite, with 2 to 8 channels of like amplitude. Each mode is sifted `siftings` times,
    with envelopes along `directions` directions in opposite pairs. Flat or short input has none.
    """
    from depthscope.processing.dsp.joint_sifting import sift_jointly

    x = np.asarray(x, np.float64)
    if x.ndim != 2 or not 2 <= len(x) <= len(_PRIMES) + 1 or not np.isfinite(x).all():
        raise InputError(
            f"Multivariate EMD takes 2 to {len(_PRIMES) + 1} channels without gaps.",
            Code.BAD_OPTION,
        )
    check_count("max_imfs", max_imfs, 0)
    check_count("directions", directions, 2 * len(x))
    check_count("siftings", siftings, 1)
    return sift_jointly(x, _axes(len(x), (directions + 1) // 2), max_imfs, siftings)


def noise_assisted_memd(
    x: ArrayLike, modes: int, *, directions: int = DIRECTIONS, seed: int = 0
) -> Floats:
    """The first modes of one channel, shape (modes, samples), in its own unit.

    It is sifted beside channels of white noise as strong as itself, which hold each mode to a band
    that is a fixed share of the sampling rate. Gaps stay NaN, and each stretch between them is
    decomposed on its own. Flat and held stretches, and modes that a stretch lacks, are zero.
    """
    x = as_channel(x)
    check_count("modes", modes, 1)
    imfs = np.tile(np.where(np.isfinite(x), 0.0, np.nan), (modes, 1))
    for part in stretches(np.where(held(x), np.nan, x)):
        peak = np.abs(x[part]).max() or 1.0
        level = x[part] / peak  # first, so that squares neither overflow nor vanish
        if (deviation := level.std()) < _ROUNDING:
            continue
        noise = np.random.default_rng(seed).standard_normal((NOISE_CHANNELS, len(level)))
        channels = np.vstack([(level - level.mean()) / deviation, noise])
        found = memd(channels, modes, directions=directions)[:, 0]
        imfs[: len(found), part] = found * (deviation * peak)
    return imfs


def middle_modes(x: ArrayLike) -> Floats:
    """The sum of noise-assisted modes 2 and 3, with the shape, unit and gaps of `x`."""
    return noise_assisted_memd(x, KEPT_MODES.stop)[KEPT_MODES].sum(axis=0)


def memd_filter(x: ArrayLike, rate_hz: float, *, trim: bool = True, **_unused: object) -> Floats:
    """`middle_modes` as one of `FILTERS`. The other filters' settings have no effect."""
    check_rate(rate_hz)
    filtered = middle_modes(x)
    return trim_edges(filtered, rate_hz) if trim else filtered
