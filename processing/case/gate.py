"""Which seconds may feed an index, and when every index is blank.

An index sees only clean seconds, joined end to end, so it rides through a short spoilt stretch.
A long one, a loss of samples or a signal that is not EEG is a break: nothing from before it is used
again.
"""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Bools, Floats, Growing, Ints

SILENCE_LIMIT_S = 5
UNUSABLE_LIMIT_S = 30
# Clean seconds may be this much older than an unbroken window's oldest second would be.
STALE_LIMIT_S = 60


class Gate:
    """The clean seconds of a case, and which of them each moment may use."""

    def __init__(self) -> None:
        self._clean = Growing(np.int64)
        # For each time from 0 s: where its usable seconds start and stop in `clean`.
        self._spans = Growing(np.int32, (2,))
        self._spans.extend([[0, 0]])

    @property
    def clean(self) -> Ints:
        """The row number of each clean second."""
        return self._clean.values

    def extend(self, spoilt: Bools, silence_s: Floats) -> None:
        """Add seconds. `silence_s` is that of `Findings`, and counts in those that are spoilt."""
        rows = np.arange(len(spoilt)) + len(self._spans) - 1
        first_before, count_before = self._spans.values[-1]
        last_before = self.clean[-1] if count_before else -1
        last_clean = np.maximum.accumulate(np.where(spoilt, last_before, rows))
        silent = spoilt & (silence_s >= SILENCE_LIMIT_S - 1e-9)
        broken = (rows - last_clean >= UNUSABLE_LIMIT_S) | silent
        count = count_before + np.cumsum(~spoilt)
        first = np.maximum.accumulate(np.where(broken, count, first_before))
        self._clean.extend(rows[~spoilt])
        self._spans.extend(np.column_stack([first, count]))

    def spans(self, times_s: Ints, window_s: int) -> tuple[Ints, Ints]:
        """For each time, start and stop in `clean` of the latest `window_s` usable seconds."""
        first, stop = self._spans.values[times_s].T.astype(np.int64)
        fresh = np.searchsorted(self.clean, times_s - window_s - STALE_LIMIT_S)
        return np.maximum(np.maximum(first, stop - window_s), fresh), stop

    def usable_s(self, time_s: int, window_s: int) -> int:
        """How much of a window of clean signal is there at that time."""
        start, stop = self.spans(np.array([time_s]), window_s)
        return int(stop[0] - start[0])

    def unusable_s(self, time_s: int) -> int:
        """The seconds since the last clean one."""
        count = self._spans.values[time_s, 1]
        return int(time_s - 1 - self.clean[count - 1]) if count else time_s
