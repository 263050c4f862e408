"""The time spent in suppression since the start of the case."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from depthscope.processing.arrays import Floats, Growing, Ints
from depthscope.processing.indices.base import Compute, Index
from depthscope.processing.indices.suppression import stretches
from depthscope.processing.quality.artefacts import QUIET_SLOTS

if TYPE_CHECKING:
    from depthscope.processing.case import Case
    from depthscope.processing.case.inputs import Inputs

# A second is settled once it is known whether its last quiet went on for long enough, and that
# the lead did not die meanwhile.
LAG_S = 2


def _suppressed_slots(case: Case, start: int, stop: int) -> Ints:
    """How many slots of each of those seconds lie in a suppression."""
    suppressed = np.zeros((stop - start) * QUIET_SLOTS, bool)
    times_s = stretches(case, start, stop)[0] + case.delay_s - start
    for begin, end in np.rint(np.maximum(times_s, 0) * QUIET_SLOTS).astype(int).tolist():
        suppressed[begin:end] = True
    return suppressed.reshape(-1, QUIET_SLOTS).sum(axis=1)


def _start(inputs: Inputs) -> Compute:
    # Row i counts the suppressed slots in the first i seconds, whichever times were asked for.
    totals = Growing(np.int64)
    totals.extend([0])

    def compute(times_s: Ints) -> Floats:
        settled = np.maximum(times_s - LAG_S, 0)
        if (start := len(totals) - 1) < (stop := int(settled[-1])):
            totals.extend(totals.values[-1] + _suppressed_slots(inputs.case, start, stop).cumsum())
        return totals.values[settled] / QUIET_SLOTS

    return compute


SUPPRESSION_TIME = Index(
    id="suppression_time",
    name="Suppression time",
    unit="s",
    range=(0.0, 1800.0),
    window_s=1,
    step_s=1,
    citation="DepthScope",
    summary="The seconds of suppression since the start of the case.",
    start=_start,
    decimals=0,
)
