"""What one channel of EEG cannot settle, and so stands beside `depth`."""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING

import numpy as np

from depthscope.processing.arrays import Ints

if TYPE_CHECKING:
    from depthscope.processing.case import Case

#: The hidden column that holds each second's `Doubt`.
DOUBT_COLUMN = "depth_doubt"


class Doubt(IntEnum):
    """Why the patient may be in quite another state than `depth` says."""

    NONE = 0
    WAKING_RHYTHM = 1
    NARROW_BAND = 2
    SUPPRESSION_UNDER_MUSCLE = 3
    FAINT_EEG = 4

    @property
    def could_be_awake(self) -> bool:
        return self in COULD_BE_AWAKE

    @property
    def headline(self) -> str:
        """The few words that stand in place of the state, or ""."""
        if self is Doubt.SUPPRESSION_UNDER_MUSCLE:
            return "Suppression under muscle"
        return "Could be awake" if self.could_be_awake else ""

    @property
    def reason(self) -> str:
        return _REASONS[self]


#: With these `depth` is under 80, and `depth_high` is at least 80.
COULD_BE_AWAKE = (Doubt.WAKING_RHYTHM, Doubt.NARROW_BAND, Doubt.FAINT_EEG)
_REASONS = {
    Doubt.NONE: "",
    Doubt.WAKING_RHYTHM: "The EEG is like that of quiet waking",
    Doubt.NARROW_BAND: "Filters hide the fast waves of waking",
    Doubt.SUPPRESSION_UNDER_MUSCLE: "Muscle lifts the number over a flat EEG",
    Doubt.FAINT_EEG: "Faint waking is as flat as this, and no burst was seen",
}


def doubts(case: Case, start_s: int = 0, stop_s: int | None = None) -> Ints:
    """The `Doubt` of each computed second after `start_s`; none where `depth` is blank."""
    return np.nan_to_num(case.column(DOUBT_COLUMN)[start_s:stop_s]).astype(np.int64)


def doubt_at(case: Case, time_s: int) -> Doubt:
    found = doubts(case, max(time_s - 1, 0), max(time_s, 0))
    return Doubt(int(found[0])) if len(found) else Doubt.NONE
