"""Follows a case, and says when `depth` is in doubt, or the bandwidth too narrow for a value."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from depthscope.processing.arrays import Bools, Floats, Ints
from depthscope.processing.case import Case
from depthscope.processing.indices import suppression
from depthscope.processing.indices.depth.band_watch import BandWatch
from depthscope.processing.indices.depth.doubt import Doubt
from depthscope.processing.indices.depth.guards import Guards
from depthscope.processing.indices.depth.memory import Latch

_AWAKE, _ANAESTHETISED, _DEEP = 80.0, 58.0, 40.0
# The guards know nothing of suppression, and stand aside from this ratio on.
_SUPPRESSED_RATIO = 20.0
_QUIET_SLACK = 0.5
_FILTERED_ON, _FILTERED_SLACK, _FILTERED_HOLD_S = 0.55, 0.5, 40.0
# With no past to go by, less is enough.
_FIRST_ON = 0.25
_COVERED_HOLD_S = 8


class Verdicts(NamedTuple):
    """For each second."""

    doubts: Ints
    #: It can be true while the doubt that is named is suppression under muscle.
    could_be_awake: Bools
    #: Where the input ends, if that is too low for a value; or else NaN.
    too_narrow_hz: Floats


class Doubting:
    """Takes each second once, in order. With `trusts_filtered` false, a narrow band is in doubt."""

    def __init__(self, case: Case, guards: Guards, *, trusts_filtered: bool) -> None:
        self._case, self._guards, self._trusts_filtered = case, guards, trusts_filtered
        self._band = BandWatch(guards, case.stated_hz)
        self._quiet, self._filtered = Latch(_QUIET_SLACK), Latch(_FILTERED_SLACK, _FILTERED_HOLD_S)
        self._covered_s, self._seen_asleep = -_COVERED_HOLD_S, False

    def __call__(
        self, times_s: Ints, restart: Bools, x: Floats, depth: Floats, ratio: Floats
    ) -> Verdicts:
        """`x` is from `with_dips`, with NaN where no new EEG came. `ratio` is of suppression."""
        unsuppressed, asleep = ratio < _SUPPRESSED_RATIO, depth < _ANAESTHETISED
        band = self._band(x, restart, unsuppressed, asleep)

        quiet_score = self._guards.quiet_waking(x)
        waking = self._quiet(quiet_score + band.lost_score, restart)
        filtered_score = self._guards.filtered_waking(x) - np.where(
            restart, _FIRST_ON, _FILTERED_ON
        )
        waking |= self._filtered(filtered_score, restart) & ~band.full
        waking |= band.scant if self._trusts_filtered else band.narrow
        waking &= unsuppressed & (depth < _AWAKE)
        faint = ~unsuppressed & ~self._was_asleep(asleep & (quiet_score < -_QUIET_SLACK))

        found = {
            Doubt.SUPPRESSION_UNDER_MUSCLE: self._covered(times_s) & (depth > _DEEP),
            Doubt.FAINT_EEG: faint,
            Doubt.NARROW_BAND: waking & band.narrow,
            Doubt.WAKING_RHYTHM: waking,
        }
        doubts = np.select(list(found.values()), list(found), Doubt.NONE)
        return Verdicts(doubts, waking | faint, band.too_narrow_hz)

    def _was_asleep(self, asleep: Bools) -> Bools:
        """Whether anaesthesia or a burst was seen. Till then a flat EEG may be faint waking."""
        seen = np.logical_or.accumulate(asleep) | self._seen_asleep
        self._seen_asleep = bool(seen[-1])
        return seen

    def _covered(self, times_s: Ints) -> Bools:
        """`under_muscle`, held through a burst so that the words do not flicker."""
        found = suppression.under_muscle(self._case, times_s)
        last_s = np.maximum.accumulate(np.where(found, times_s, self._covered_s))
        self._covered_s = last_s[-1]
        return times_s - last_s < _COVERED_HOLD_S
