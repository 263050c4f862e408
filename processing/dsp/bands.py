"""The frequency bands of the Hilbert-Huang view, and those of clinical EEG."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Band:
    """Frequencies from `low_hz` up to, but not including, `high_hz`."""

    name: str
    symbol: str
    low_hz: float
    high_hz: float


BANDS = (
    Band("delta", "δ", 0.5, 4.0),
    Band("theta", "θ", 4.0, 8.0),
    Band("alpha", "α", 8.0, 16.0),
    Band("beta", "β", 16.0, 32.0),
)
CLINICAL_BANDS = (
    *BANDS[:2],
    Band("alpha", "α", 8.0, 13.0),
    Band("beta", "β", 13.0, 30.0),
)
NOISE = "noise"
"""The name of every frequency outside the bands."""

BAND_NAMES = (*(band.name for band in BANDS), NOISE)
EDGES_HZ = (BANDS[0].low_hz, *(band.high_hz for band in BANDS))


def band_index(frequency_hz: ArrayLike) -> NDArray[np.intp]:
    """Each frequency's position in `BAND_NAMES`, in the input's shape. NaN counts as noise."""
    above = np.searchsorted(EDGES_HZ, np.asarray(frequency_hz, dtype=float), side="right")
    return np.asarray((above - 1) % len(BAND_NAMES))
