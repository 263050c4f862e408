"""The rate at which every lead is analysed, and where its seconds lie among the raw samples."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Ints

ANALYSIS_HZ = 125
MAINS_HZ = (50.0, 60.0)


def second_edges(rate_hz: float, start_s: int, stop_s: int) -> Ints:
    """The number of the first raw sample of each second from `start_s` up to and with `stop_s`."""
    return np.ceil(np.arange(start_s, stop_s + 1) * rate_hz - 1e-6).astype(np.int64)
