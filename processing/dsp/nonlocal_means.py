"""Non-local means for EEG, with the variants of Li's thesis (2015, chapter 4).

Each sample becomes a weighted mean of the samples around it, by how alike their surroundings
("patches") are. Importing this loads numba, which is slow.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.jit import kernel
from depthscope.processing.dsp.samples import as_channel, check_count, stretches
from depthscope.processing.errors import Code, InputError

PATCH = 50
"""P: a patch is a sample and this many on each side."""
SEARCH = 1000
"""M: the mean is over this many samples on each side."""
BANDWIDTH = 1 / 3.8
"""h, as a share of the signal's mean absolute amplitude."""
REACH = SEARCH + PATCH
"""Samples on each side that enter one output sample of the plain method: 8.4 s at 125 Hz."""

VARIANTS = ("plain", "stp", "masp", "mix")

_PLAIN, _STP, _MASP = range(3)
_FARTHEST = 24.0  # a weight under exp(-24) is dropped
_FAST = {"reassoc", "contract", "nnan", "ninf", "nsz"}
_Singles = NDArray[np.float32]


def nonlocal_means(
    x: ArrayLike,
    *,
    patch: int = PATCH,
    search: int = SEARCH,
    bandwidth: float = BANDWIDTH,
    variant: str = "plain",
    part: slice = slice(None),
) -> Floats:
    """`x[part]` denoised, in the unit of `x`, shape (samples,). Only `part` costs time.

    The weight of sample t for sample s is exp(-d / 2h²), where d is the mean squared difference
    of their patches, and h is `bandwidth` times the mean absolute deviation of `x` from its mean.

    An output sample reaches `search + patch` samples each way (`REACH`; `patch` more for "masp"
    and "mix"), and h comes from all of `x`. The search stops at the ends of `x`, where patches are
    mirrored. So to denoise causally, second by second, pass a fixed length of the past, at least
    `REACH + 125` samples, with `part=slice(-125, None)`.

    "stp" averages only samples whose patches have the same trend. "masp" moves two patches that
    rise or fall alike to their steeper side. "mix" is the mean of "plain" and "masp".

    Gaps stay NaN, and each stretch between them is denoised on its own, with its own h. Flat input
    comes back as it is. Different parts agree to about a millionth of the amplitude, and the same
    call always gives the same result.
    """
    x = as_channel(x)
    check_count("patch", patch, 0)
    check_count("search", search, 0)
    if not 0 <= bandwidth < math.inf:
        raise InputError(
            f"The bandwidth must be a number of at least 0, not {bandwidth}.", Code.BAD_OPTION
        )
    if variant not in VARIANTS:
        raise InputError(
            f"The variant must be one of {', '.join(VARIANTS)}, not {variant!r}.", Code.BAD_OPTION
        )
    if part.step not in (None, 1):
        raise InputError(
            "The part to denoise must be a run of neighbouring samples.", Code.BAD_OPTION
        )
    first, last, _ = part.indices(len(x))
    modes = (_PLAIN, _MASP) if variant == "mix" else (VARIANTS.index(variant),)
    out = np.where(np.isfinite(x), x, np.nan)
    for run in stretches(x):
        start, stop = max(first, run.start), min(last, run.stop)
        if start >= stop:
            continue
        level = x[run] - x[run.start]  # exact zeros if flat
        level -= level.mean()
        unit = bandwidth * np.abs(level).mean() * math.sqrt(2 * (2 * patch + 1))
        if unit > 0:
            lags = min(search, len(level) - 1)
            padded = _padded(level / unit, patch, lags)
            trends = _trends(_padded(x[run], patch, lags), patch) if variant != "plain" else None
            for mode in modes:
                out[start:stop] += (unit / len(modes)) * _corrections(
                    padded,
                    np.zeros(len(padded), np.int8)
                    if trends is None
                    else trends[int(mode == _MASP)],
                    len(level),
                    start - run.start,
                    stop - run.start,
                    int(patch),
                    int(lags),
                    mode,
                )
    return out[first:last]


def _padded(x: Floats, patch: int, search: int) -> Floats:
    """`x` mirrored as far as a patch can reach, then zeros as far as the search can."""
    zeros = np.zeros(search + 1)
    if len(x) <= 2 * patch:
        return np.concatenate((zeros, np.pad(x, 2 * patch, "reflect"), zeros))
    return np.concatenate((zeros, x[2 * patch : 0 : -1], x, x[-2 : -2 * patch - 2 : -1], zeros))


def _trends(x: Floats, patch: int) -> tuple[NDArray[np.int8], NDArray[np.int8]]:
    """Two labels for each sample, equal where patches are alike.

    The first tells rise, fall, peak and trough apart. The second is 0 unless the patch rises or
    falls throughout; it is then positive if the later half changes more, else negative.
    """
    before, after = x - np.roll(x, patch), np.roll(x, -patch) - x
    early, late = np.sign(before), np.sign(after)
    steeper = np.sign(np.abs(after) - np.abs(before))
    moving = (early * late > 0) * steeper * np.where(late > 0, 1, 2)
    return (3 * early + late).astype(np.int8), moving.astype(np.int8)


@kernel(fastmath=_FAST, inline="always")
def _add_two(sums: Floats, x: Floats, at: int, lag: int) -> None:
    """Add the squared differences of `x[at]` and `x[at + 1]` at every lag from `lag` on."""
    ones, twos, one, two = x[at + lag :], x[at + 1 + lag :], x[at], x[at + 1]
    for k in range(len(sums)):
        sums[k] += (ones[k] - one) ** 2 + (twos[k] - two) ** 2


@kernel(fastmath=_FAST, inline="always")
def _slide(sums: Floats, distances: _Singles, x: Floats, first: int, last: int, lag: int) -> None:
    """Complete the patch from `first` to `last` into `distances`, then drop its first sample."""
    olds, news, old, new = x[first + lag :], x[last + lag :], x[first], x[last]
    for k in range(len(sums)):
        whole = sums[k] + (news[k] - new) ** 2
        distances[k] = whole
        sums[k] = whole - (olds[k] - old) ** 2


@kernel(fastmath=_FAST, inline="always")
def _pull(distances: _Singles, others: _Singles, own: float) -> float:
    """The mean of `others - own`, weighted by exp(-distance), in single precision."""
    f = np.float32
    total = weights = f(0)
    for k in range(len(distances)):
        # exp(-d) as the 32nd power of a short series: unlike a call to exp, this vectorises.
        u = distances[k] * f(-1 / 32) if distances[k] < f(_FARTHEST) else f(0)
        weight = f(1 / 6) + u * (f(1 / 24) + u * f(1 / 120))
        weight = f(1) + u * (f(1) + u * (f(1 / 2) + u * weight))
        for _ in range(5):
            weight *= weight
        weight = weight if distances[k] < f(_FARTHEST) else f(0)
        weights += weight
        total += weight * (others[k] - own)
    return float(total / weights)


@kernel(fastmath=_FAST)
def _corrections(
    x: Floats,
    trend: NDArray[np.int8],
    size: int,
    start: int,
    stop: int,
    patch: int,
    search: int,
    mode: int,
) -> Floats:
    """What to add to samples `start` to `stop` of a padded signal, scaled so that h² is 1.

    The patch distances at every lag are kept as running sums: centred, and for MASP also moved
    later and earlier.
    """
    margin = search + 1 + 2 * patch
    lag = max(-search, 1 - stop)
    count = min(search, size - 1 - start) - lag + 1
    shifts = (0, patch, -patch)
    rows = 3 if mode == _MASP else 1
    sums = np.zeros((rows, count))
    distances = np.empty((rows, count), np.float32)
    singles = x.astype(np.float32)
    out = np.empty(stop - start)
    for row in range(rows):
        for offset in range(-patch, patch, 2):
            _add_two(sums[row], x, margin + start + shifts[row] + offset, lag)
    for s in range(start, stop):
        at = margin + s
        for row in range(rows):
            centre = at + shifts[row]
            _slide(sums[row], distances[row], x, centre - patch, centre + patch, lag)
        low, high = max(0, -s - lag), min(count, size - s - lag)
        used = distances[0][low:high]
        if mode == _STP:
            own, theirs = trend[at], trend[at + lag + low :]
            for k in range(len(used)):
                used[k] += np.float32(0 if theirs[k] == own else 2 * _FARTHEST)
        elif mode == _MASP and trend[at] != 0:
            own, theirs = trend[at], trend[at + lag + low :]
            moved = distances[1 if own > 0 else 2][low:high]
            for k in range(len(used)):
                centred, aside = used[k], moved[k]
                used[k] = aside if theirs[k] == own else centred
        out[s - start] = _pull(used, singles[at + lag + low :], singles[at])
    return out
