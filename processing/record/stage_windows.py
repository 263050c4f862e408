"""Choosing the stretch of EEG that stands for a stage of the anaesthetic."""

from __future__ import annotations

import math

import numpy as np

from depthscope.processing.arrays import padded_slice
from depthscope.processing.case import Case
from depthscope.processing.quality.artefacts import Artefact

WINDOW_S = 40
LEAST_WINDOW_S = 20
_DISTURBED = (Artefact.MOVEMENT | Artefact.MUSCLE | Artefact.BLINK).value
#: What a second without a depth, or a disturbed one, counts for in points of depth.
_UNKNOWN_POINTS = _DISTURBED_POINTS = 30
#: Blinks and muscle belong to waking, so there they only decide between near equals.
_DISTURBED_AWAKE_POINTS = 3
#: Depth at a moment describes the EEG of some seconds before.
_DEPTH_LAG_S = 10


def clean_window(
    case: Case, start_s: float, stop_s: float, stage: str = "maintenance"
) -> tuple[int, int] | None:
    """Start and stop of 40 s without a spoilt second (failing that 30 or 20 s), or None.

    The stages "before" and "recovery" hold the passage into or out of anaesthesia, so they get
    their most wakeful window. Any other gets its least disturbed one, and among equals the nearest
    to the span's median depth.
    """
    start = max(math.ceil(start_s), 0)
    flags = case.artefacts[start : max(int(stop_s), 0)]
    awake = stage in ("before", "recovery")
    first = start + _DEPTH_LAG_S * awake
    depth = padded_slice(case.column("depth"), first, first + len(flags))
    known = np.flatnonzero(np.isfinite(depth))
    if not len(known):
        cost = np.zeros(len(flags))
    elif awake:
        # A recording's first seconds have no depth yet, and are often its only waking ones.
        cost = 100 - np.interp(np.arange(len(depth)), known, depth[known])
    else:
        cost = np.nan_to_num(np.abs(depth - np.median(depth[known])), nan=_UNKNOWN_POINTS)
    cost += (_DISTURBED_AWAKE_POINTS if awake else _DISTURBED_POINTS) * (flags & _DISTURBED != 0)
    costs, spoilt = (np.r_[0, np.cumsum(x)] for x in (cost, flags & Artefact.SPOILT.value != 0))
    for length in range(WINDOW_S, LEAST_WINDOW_S - 1, -10):
        clean = np.flatnonzero(spoilt[length:] == spoilt[:-length])
        if len(clean):
            first = start + int(clean[np.argmin(costs[clean + length] - costs[clean])])
            return first, first + length
    return None
