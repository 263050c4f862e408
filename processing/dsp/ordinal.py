"""Permutation entropy (Bandt and Pompe, Phys Rev Lett 2002). Importing this loads numba."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.jit import kernel
from depthscope.processing.dsp.samples import as_channel, check_count
from depthscope.processing.errors import Code, InputError

MAX_ORDER = 10


@kernel
def _entropy_bits(x: Floats, order: int, delay: int, patterns: int) -> float:
    gaps = 0
    for n in range(len(x)):
        gaps += not abs(x[n]) < np.inf
    if gaps:
        return np.nan
    # Lehmer codes, built one pair of positions at a time so that the inner loop is vectorised.
    vectors = len(x) - (order - 1) * delay
    codes = np.zeros(vectors, np.uint32)
    weight = patterns
    for first in range(order - 1):
        weight //= order - first
        earlier = x[first * delay :]
        for second in range(first + 1, order):
            later = x[second * delay :]
            for n in range(vectors):
                codes[n] += weight * (later[n] < earlier[n])
    counts = np.zeros(patterns, np.int64)
    for n in range(vectors):
        counts[codes[n]] += 1
    bits = 0.0
    for count in counts:
        if count:
            bits += count / vectors * math.log2(vectors / count)
    return bits


def permutation_entropy(
    x: ArrayLike, order: int = 3, delay: int = 1, *, normalize: bool = True
) -> float:
    """Entropy of the rank patterns of `order` samples, `delay` apart, in `x`, shape (samples,).

    From 0 to 1, or in bits without `normalize`. Of two equal samples the earlier ranks lower, as
    in a stable sort, so flat input gives 0. NaN for input with a gap, or too short for a pattern.
    """
    x = as_channel(x)
    check_count("The order of permutation entropy", order, 2)
    check_count("The delay of permutation entropy", delay, 1)
    if order > MAX_ORDER:
        raise InputError(
            f"The order of permutation entropy is at most {MAX_ORDER}, not {order}.",
            Code.BAD_OPTION,
        )
    order, delay = int(order), int(delay)
    if len(x) <= (order - 1) * delay:
        return math.nan
    patterns = math.factorial(order)
    bits = _entropy_bits(x, order, delay, patterns)
    return min(bits / math.log2(patterns), 1.0) if normalize else bits
