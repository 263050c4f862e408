"""Causal recursive filters that keep their state from block to block, and restart after a gap."""

from __future__ import annotations

import math

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.jit import kernel

# b0, b1, b2, a1, a2 of one second-order section. They are designed here because importing
# scipy.signal would add a second to every start.
Section = list[float]


def _butterworth(cutoff_hz: float, rate_hz: float, order: int, high: bool) -> list[Section]:
    k = math.tan(math.pi * cutoff_hz / rate_hz)
    sections = []
    for pair in range(order // 2):
        damping = 2 * math.sin(math.pi * (2 * pair + 1) / (2 * order))
        norm = 1 / (1 + damping * k + k * k)
        gain = norm if high else norm * k * k
        zeros = [gain, -2 * gain if high else 2 * gain, gain]
        sections.append([*zeros, 2 * (k * k - 1) * norm, (1 - damping * k + k * k) * norm])
    return sections


def band_pass(low_hz: float, high_hz: float, rate_hz: float, order: int = 2) -> list[Section]:
    """A Butterworth high-pass and low-pass in series, each of that even order."""
    return _butterworth(low_hz, rate_hz, order, True) + _butterworth(high_hz, rate_hz, order, False)


def offset_blocker(cutoff_hz: float, rate_hz: float) -> Section:
    """A first-order high-pass."""
    pole = math.exp(-2 * math.pi * cutoff_hz / rate_hz)
    return [(1 + pole) / 2, -(1 + pole) / 2, 0.0, -pole, 0.0]


def notch(frequency_hz: float, width_hz: float, rate_hz: float) -> Section:
    gain = 1 / (1 + math.tan(math.pi * width_hz / rate_hz))
    middle = -2 * gain * math.cos(2 * math.pi * frequency_hz / rate_hz)
    return [gain, middle, gain, middle, 2 * gain - 1]


@kernel
def _run(x: Floats, sections: Floats, state: Floats) -> Floats:
    y = np.empty(len(x))
    for i in range(len(x)):
        if not np.isfinite(x[i]):
            y[i] = state[-1, 0] = np.nan
            continue
        if np.isnan(state[-1, 0]):
            state[:] = 0.0
            state[-1, 0] = x[i]
        value = x[i] - state[-1, 0]
        for s in range(len(sections)):
            # The tiny constant keeps a dying response clear of slow subnormal numbers.
            out = sections[s, 0] * value + state[s, 0] + 1e-30
            state[s, 0] = sections[s, 1] * value - sections[s, 3] * out + state[s, 1]
            state[s, 1] = sections[s, 2] * value - sections[s, 4] * out
            value = out
        y[i] = value
    return y


class Biquads:
    """Sections in series, which together must block a constant.

    At the start and after each NaN, the signal is taken to have stood at its next sample for ever,
    so an offset causes no transient.
    """

    def __init__(self, sections: list[Section]) -> None:
        self._sections = np.array(sections)
        # Two delays for each section, and in the last row the level at the restart.
        self._state = np.full((len(sections) + 1, 2), np.nan)

    @property
    def state(self) -> Floats:
        """A copy of what the filter remembers."""
        return self._state.copy()

    def from_state(self, state: Floats, x: Floats) -> Floats:
        """What the filter gave for `x` when it had that state. Its own is left alone."""
        flat = np.ascontiguousarray(x, np.float64).ravel()
        return _run(flat, self._sections, state.copy()).reshape(x.shape)

    def __call__(self, x: Floats) -> Floats:
        """The next samples, filtered, in the shape of `x`."""
        flat = np.ascontiguousarray(x, np.float64).ravel()
        return _run(flat, self._sections, self._state).reshape(x.shape)
