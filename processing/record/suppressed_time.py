"""The suppressed time of a case so far."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.case import Case
from depthscope.processing.indices import suppression
from depthscope.processing.quality.artefacts import Artefact

#: A suppression can still grow into the newest seconds, so these are counted anew each time.
_OPEN_S = 5


def suppressions(case: Case, start: int, stop: int) -> tuple[Floats, Floats]:
    """The suppressions within those seconds as (start, end), and the clean time in each."""
    spoilt = case.artefacts[start:stop] & Artefact.SPOILT.value != 0
    stretches = np.clip(suppression.stretches(case, start, stop)[0], start, stop)
    clean_so_far = np.r_[0, np.cumsum(~spoilt)]
    clean_s = np.diff(np.interp(stretches, np.arange(start, stop + 1), clean_so_far))[:, 0]
    return stretches[clean_s > 0], clean_s[clean_s > 0]


class SuppressedTime:
    """The summary's total for a growing case, without reading all of it again."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._counted_s, self._total_s = 0, 0.0

    def until(self, time_s: float) -> float:
        stop = min(int(time_s), self.case.seconds)
        if stop < self._counted_s:
            self._counted_s, self._total_s = 0, 0.0
        if (final := stop - _OPEN_S) > self._counted_s + _OPEN_S:
            self._total_s += self._within(self._counted_s, final)
            self._counted_s = final
        return self._total_s + self._within(self._counted_s, stop)

    def _within(self, start: int, stop: int) -> float:
        return float(suppressions(self.case, start, stop)[1].sum())
