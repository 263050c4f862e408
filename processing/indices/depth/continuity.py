"""How far the EEG's amplitude dips from moment to moment.

Waking EEG is continuous. Under propofol all rhythms fade together in the troughs of the slow waves,
long before there is suppression. No gain or filter changes the depth of those dips.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.case import ANALYSIS_HZ
from depthscope.processing.indices.depth.features import slice_means

_HALF = ANALYSIS_HZ // 2
_TAPER = np.hanning(_HALF + 2)[1:-1]
# In bins of 2 Hz: the bands 5-13, 13-21 and 21-31 Hz.
_EDGES = np.array([3, 7, 11, 16])
_LOW_AND_MIDDLE = np.array([(60, 0, 0.2), (60, 0.3, 0.7)])


def half_second_levels(frames: Floats) -> Floats:
    """For both halves of each second, the mean dB of three bands, so that no rhythm rules it."""
    slopes = np.diff(frames.astype(np.float64)).reshape(-1, _HALF)
    spectra = fft.rfft(slopes * _TAPER)[:, : _EDGES[-1]]
    bands = np.add.reduceat(spectra.real**2 + spectra.imag**2, _EDGES[:-1], axis=1)
    return 10 / 3 * np.log10(bands.prod(axis=1) + 1e-30).reshape(-1, 2)


def dips_db(levels: Floats, starts: Ints, stops: Ints) -> Floats:
    """How far the lowest fifth of each span's last 30 s lies under the middle; NaN if it is empty.

    Steady noise gives about 2.8 dB.
    """
    means = slice_means(levels.reshape(-1, 1), 2 * starts, 2 * stops, _LOW_AND_MIDDLE)
    return means[:, 1, 0] - means[:, 0, 0]
