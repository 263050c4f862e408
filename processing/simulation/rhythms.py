"""The simulated patient's state, and the power spectrum that it stands for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from depthscope.processing.arrays import Floats

_SPECTRAL_FIELDS = attrgetter(
    *(f"{name}_uv" for name in ("slow", "delta", "theta", "beta", "muscle", "alpha")),
    *("gamma_uv", "floor_uv", "alpha_hz"),
)


@dataclass(frozen=True)
class PatientState:
    """What the forehead shows at one time.

    Each `_uv` field is one component's root mean square below 62.5 Hz. `suppression` is the share
    of the time (0 to 1) spent suppressed; the rhythms then describe the bursts. `spindle_uv` is
    instead a spindle's peak. With `alternation` (0 to 1), gamma and slow waves take turns.
    """

    slow_uv: float = 0.0
    delta_uv: float = 0.0
    theta_uv: float = 0.0
    alpha_uv: float = 0.0
    beta_uv: float = 0.0
    muscle_uv: float = 0.0
    floor_uv: float = 0.0
    alpha_hz: float = 10.0
    blinks_per_minute: float = 0.0
    suppression: float = 0.0
    gamma_uv: float = 0.0
    spindle_uv: float = 0.0
    alternation: float = 0.0

    def scaled(self, gain: float) -> PatientState:
        """The state with the brain's rhythms `gain` times as large, and all else as it is."""
        rhythms = ("slow", "delta", "theta", "alpha", "beta", "gamma", "spindle")
        return replace(self, **{f"{name}_uv": gain * vars(self)[f"{name}_uv"] for name in rhythms})

    def towards(self, other: PatientState, share: float) -> PatientState:
        """The state that lies `share` (0 to 1) of the way to `other`."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return PatientState(*(here + share * (there - here) for here, there in pairs))


def _peak(frequency_hz: Floats, centre_hz: Floats | float, width_hz: float) -> Floats:
    """A resonance with no power at 0 Hz, whose area is about 1."""
    detuning = (frequency_hz**2 - centre_hz**2) ** 2
    spread = 8 * (frequency_hz * width_hz) ** 2
    return (spread / (spread + detuning)) ** 2 / (2.22 * width_hz)


def _broad_shapes(frequency_hz: Floats) -> Floats:
    """Slow, delta, theta, beta, muscle and floor, one row each, in no particular scale."""
    squared = frequency_hz**2
    amplifier = squared / (squared + 0.45**2) / (1 + (frequency_hz / 70) ** 6)
    return amplifier * np.array(
        [
            1 / (1 + (frequency_hz / 1.1) ** 4),
            squared / (squared + 1) / (1 + (frequency_hz / 2.4) ** 3),
            _peak(frequency_hz, 5.5, 2.2),
            _peak(frequency_hz, 17.0, 5.0),
            squared / (squared + 18**2),
            np.ones_like(frequency_hz),
        ]
    )


class Rhythms:
    """Turns states into spectra on one grid of frequencies."""

    def __init__(self, frequency_hz: Floats) -> None:
        self._frequency_hz = frequency_hz
        grid_hz = np.linspace(0, 62.5, 1251)
        areas = np.trapezoid(_broad_shapes(grid_hz), grid_hz)
        self._shapes = _broad_shapes(frequency_hz) / np.reshape(areas, (-1, 1))

    def density(self, state: PatientState, swell: Floats | float = 1.0) -> Floats:
        """Power in µV²/Hz. `swell` scales slow, delta, theta, beta, muscle and alpha amplitude."""
        return np.asarray(self.densities([state], swell)[0])

    def densities(self, states: Sequence[PatientState], swell: Floats | float = 1.0) -> Floats:
        """`density` of each state, a row each. `swell` may have a row for each too."""
        columns = np.array([_SPECTRAL_FIELDS(state) for state in states], np.float64)
        columns[:, :6] *= swell
        *broad_uv, alpha_uv, gamma_uv, floor_uv, alpha_hz = columns.T[..., None]
        power = alpha_uv**2 * _peak(self._frequency_hz, alpha_hz, 1.9)
        shapes = *self._shapes, _peak(self._frequency_hz, 27.0, 3.0)
        for amplitude_uv, shape in zip((*broad_uv, floor_uv, gamma_uv), shapes, strict=True):
            power += amplitude_uv**2 * shape
        return np.asarray(power)
