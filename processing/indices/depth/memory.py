"""State that is carried from second to second. Each starts afresh where `restart` is true."""

from __future__ import annotations

import math

import numpy as np

from depthscope.processing.arrays import Bools, Floats
from depthscope.processing.dsp.jit import kernel


class Latch:
    """On from a score above zero until one under `-slack`, or `most_s` after the last above zero.

    NaN leaves it as it is.
    """

    def __init__(self, slack: float, most_s: float = math.inf) -> None:
        self._slack, self._most_s = slack, most_s
        self._left_s = np.zeros(1)

    def __call__(self, score: Floats, restart: Bools) -> Bools:
        states: Bools = _latched(score, restart, self._left_s, self._slack, self._most_s)
        return states


@kernel
def _latched(score: Floats, restart: Bools, left_s: Floats, slack: float, most_s: float) -> Bools:
    states = np.empty(len(score), np.bool_)
    for row in range(len(score)):
        if score[row] > 0:
            left_s[0] = most_s
        elif restart[row] or score[row] < -slack:
            left_s[0] = 0
        elif score[row] <= 0:
            left_s[0] -= 1
        states[row] = left_s[0] > 0
    return states


class RunningMean:
    """Of about the last `most` finite values, and NaN before there are `least`."""

    def __init__(self, least: int, most: int) -> None:
        self._least, self._most = least, most
        self._state = np.zeros(2)

    def __call__(self, values: Floats, restart: Bools) -> Floats:
        return _running_mean(values, restart, self._state, self._least, self._most)


@kernel
def _running_mean(values: Floats, restart: Bools, state: Floats, least: int, most: int) -> Floats:
    """`state` is the mean and the count."""
    means = np.empty(len(values))
    for row in range(len(values)):
        if restart[row]:
            state[:] = 0
        if np.isfinite(values[row]):
            state[1] = min(state[1] + 1, most)
            state[0] += (values[row] - state[0]) / state[1]
        means[row] = state[0] if state[1] >= least else np.nan
    return means
