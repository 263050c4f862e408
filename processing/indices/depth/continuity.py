"""How far the EEG's amplitude dips from moment to moment.

Waking EEG is continuous. Under propofol all rhythms fade together in the troughs of the slow waves,
long before there is suppression. No gain or filter changes the depth of those dips.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.case import ANALYSIS_HZ
from depthscope.processing.indices.depth.features import CAUSE_OF, features, slice_means
from depthscope.processing.indices.depth.terms import CAUSES

_HALF = ANALYSIS_HZ // 2
_TAPER = np.hanning(_HALF + 2)[1:-1]
# In bins of 2 Hz: the bands 5-13, 13-21 and 21-31 Hz.
_EDGES = np.array([3, 7, 11, 16])
_LOW_AND_MIDDLE = np.array([(60, 0, 0.2), (60, 0.3, 0.7)])
#: The dip is stored at this many times its size, so that it spreads as the other features do.
DIP_SCALE = 4.0
#: `CAUSE_OF` for the columns of `with_dips`.
CAUSE_WITH_DIPS = np.r_[CAUSE_OF, list(CAUSES).index("amplitude")]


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


def with_dips(rows: Floats, levels: Floats, starts: Ints, stops: Ints) -> Floats:
    """All that the model reads for each span: its `features`, and then its dip."""
    dips = DIP_SCALE * dips_db(levels, starts, stops)
    return np.column_stack([features(rows, starts, stops), dips])
