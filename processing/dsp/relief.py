"""Amplitude over time and frequency, with what is known of each moment: what the 3D view draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from depthscope.processing.arrays import Bools, Floats
from depthscope.processing.dsp.bands import BANDS, CLINICAL_BANDS, Band
from depthscope.processing.dsp.surface import Scene

#: Blinks and drift reach this far.
SLOW_HZ = 8.0


@dataclass(frozen=True, eq=False)
class Relief:
    """Rows are evenly spaced in time, oldest first, and columns evenly along their axis."""

    frequency_hz: Floats
    #: Seconds into the case, or from now if `published`.
    time_s: Floats
    #: Shape (rows, columns). A steady tone's ridge is as high as its amplitude. NaN in a hole.
    amplitude_uv: Floats
    #: The rows that are holes because most of their time is spoilt.
    spoilt: Bools
    #: The rows in which blinks or drift leave nothing known under `SLOW_HZ`.
    blinks: Bools
    #: The share of each row's time that is suppressed.
    suppression: Floats
    #: Whether it is the plain transform of Shih et al., which alone has `Scene.points`.
    published: bool = False
    points: Floats | None = None

    @classmethod
    def of(cls, scene: Scene | Relief) -> Relief:
        if isinstance(scene, Relief):
            return scene
        none = np.zeros(len(scene.time_s), bool)
        surface = scene.frequency_hz, scene.time_s, scene.amplitude_uv
        return cls(*surface, none, none, np.zeros(len(none)), True, scene.points)

    @property
    def bands(self) -> tuple[Band, ...]:
        return BANDS if self.published else CLINICAL_BANDS

    @property
    def present(self) -> Bools:
        return ~np.isnan(self.amplitude_uv[:, 0])

    def frequency_position(self, frequency_hz: ArrayLike) -> Floats:
        """Where frequencies lie along their axis, from 0 to 1."""
        places = np.linspace(0, 1, len(self.frequency_hz))
        return np.asarray(np.interp(np.asarray(frequency_hz, float), self.frequency_hz, places))

    def time_position(self, time_s: ArrayLike) -> Floats:
        return np.asarray((np.asarray(time_s) - self.time_s[0]) / np.ptp(self.time_s))
