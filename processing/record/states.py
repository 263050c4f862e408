"""The depth index in words: the patient's state, and which way it is heading."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.indices.bis_scale import LIMITS

if TYPE_CHECKING:
    from depthscope.processing.indices.depth.doubt import Doubt

NAMES = ("Awake", "Sedated", "General anaesthesia", "Deep anaesthesia")
TARGET_RANGE = (40, 60)
#: From these suppression ratios, in %, the state is burst suppression, and suppression.
BURST_SUPPRESSION_PERCENT, SUPPRESSION_PERCENT = 10, 90

_RECENT_S, _EARLIER_S, _APART_S = 8, 20, 20
#: A change of the first size, in points, turns the arrow; one under the second turns it back.
_TURN, _RETURN = 7.0, 3.5
_MEMORY_S = 30


def state(depth: float, suppression_percent: float = math.nan, doubt: Doubt | None = None) -> str:
    """The state of the index as it is shown, rounded; "" where it is NaN.

    The suppression ratio looks back a minute, so it never hides a patient who is getting light.
    A doubt's headline stands in place of any state.
    """
    if not math.isfinite(depth):
        return ""
    if doubt:
        return doubt.headline
    shown = round(depth)
    if shown < TARGET_RANGE[1] and suppression_percent >= BURST_SUPPRESSION_PERCENT:
        return "Suppression" if suppression_percent >= SUPPRESSION_PERCENT else "Burst suppression"
    return NAMES[sum(shown < limit for limit in LIMITS)]


def direction(depth: Floats) -> int | None:
    """1 if a series of one value a second is rising at its end, -1 if falling, 0 if steady.

    The last 8 s are compared with 20-40 s ago, by their medians. None if either has a blank.
    """
    needed = _EARLIER_S + _APART_S
    depth = depth[-(needed + _MEMORY_S) :]
    if len(depth) < needed:
        return None
    windows = np.lib.stride_tricks.sliding_window_view(depth, needed)
    recent, earlier = windows[:, -_RECENT_S:], windows[:, :_EARLIER_S]
    changes = np.median(recent, axis=1) - np.median(earlier, axis=1)
    heading = 0
    for change in changes.tolist():
        if abs(change) >= _TURN:
            heading = 1 if change > 0 else -1
        elif not change * heading >= _RETURN:
            heading = 0
    return heading if math.isfinite(changes[-1]) else None
