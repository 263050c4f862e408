"""Follows a case, and says when `depth` is in doubt, or the bandwidth too narrow for a value."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from depthscope.processing.arrays import Bools, Floats, Ints
from depthscope.processing.case import Case
from depthscope.processing.dsp.jit import kernel
from depthscope.processing.indices import suppression
from depthscope.processing.indices.depth import LEAST_HZ
from depthscope.processing.indices.depth.doubt import Doubt
from depthscope.processing.indices.depth.guards import Guards, fall_db

_AWAKE, _ANAESTHETISED, _DEEP = 80.0, 58.0, 40.0
# Nobody who is awake has this much suppression, and the guards know nothing of it.
_SURELY_ASLEEP_RATIO = 20.0
_QUIET_SLACK = 0.5
_FILTERED_ON, _FILTERED_SLACK, _FILTERED_HOLD_S = 0.55, 0.5, 40.0
# Above the first, a quiet amplifier's own EEG falls away as if it were filtered.
_NARROW_HZ, _FULL_HZ, _SLACK_HZ = 33.0, 43.2, 2.0
_STATED_NARROW_HZ = 40.0
_EDGE_DB, _SURE_EDGE_HZ = 14.0, 18.0
_RECENT_S = 10
_COVERED_HOLD_S = 8
# Muscle hides a gentle filter, so only anaesthesia can show that there is none.
_PROOF_S, _PROOF_KEPT_S = 30, 600


class Latch:
    """On from a score above zero until one under `-slack`, or `most_s` after the last above zero.

    NaN leaves it as it is.
    """

    def __init__(self, slack: float, most_s: float = math.inf) -> None:
        self._slack, self._most_s = slack, most_s
        self._left_s = np.zeros(1)

    def __call__(self, score: Floats, restart: Bools) -> Bools:
        states: Bools = _latched(score, restart, self._left_s, self._slack, self._most_s)
        return states


@kernel
def _latched(score: Floats, restart: Bools, left_s: Floats, slack: float, most_s: float) -> Bools:
    states = np.empty(len(score), np.bool_)
    for row in range(len(score)):
        if score[row] > 0:
            left_s[0] = most_s
        elif restart[row] or score[row] < -slack:
            left_s[0] = 0
        elif score[row] <= 0:
            left_s[0] -= 1
        states[row] = left_s[0] > 0
    return states


@kernel
def _running_mean(values: Floats, restart: Bools, state: Floats, least: int, most: int) -> Floats:
    """Of about the last `most` finite values; NaN before `least`. `state` is the mean and count."""
    means = np.empty(len(values))
    for row in range(len(values)):
        if restart[row]:
            state[:] = 0
        if np.isfinite(values[row]):
            state[1] = min(state[1] + 1, most)
            state[0] += (values[row] - state[0]) / state[1]
        means[row] = state[0] if state[1] >= least else np.nan
    return means


def _lost_to_filter(found_hz: Floats, stated_hz: float) -> Floats:
    """The score of quiet waking that a low-pass takes away with the β waves."""
    found = np.interp(np.nan_to_num(found_hz, nan=np.inf), (22, 27, 36), (8, 3.5, 0))
    return np.maximum(found, np.interp(stated_hz, (24, 30, 42), (4, 2, 0)))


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
        self._recent, self._asleep = np.zeros(2), np.zeros(2)
        self._quiet, self._filtered = Latch(_QUIET_SLACK), Latch(_FILTERED_SLACK, _FILTERED_HOLD_S)
        self._narrow, self._too_narrow = Latch(_SLACK_HZ), Latch(_SLACK_HZ)
        self._covered_s, self._seen_asleep = -_COVERED_HOLD_S, False

    def __call__(
        self, times_s: Ints, restart: Bools, x: Floats, depth: Floats, ratio: Floats
    ) -> Verdicts:
        """`x` is from `with_dips`, with NaN where no new EEG came. `ratio` is of suppression."""
        unsuppressed = ratio < _SURELY_ASLEEP_RATIO
        ends_hz = np.where(unsuppressed, self._guards.cut_off_hz(x), np.nan)
        recent_hz = _running_mean(ends_hz, restart, self._recent, 1, _RECENT_S)
        ends_hz[~(depth < _ANAESTHETISED)] = np.nan
        asleep_hz = _running_mean(ends_hz, restart, self._asleep, _PROOF_S, _PROOF_KEPT_S)
        narrow = self._narrow(_NARROW_HZ - recent_hz, restart)
        narrow |= (stated_hz := self._case.stated_hz) < _STATED_NARROW_HZ
        full = (asleep_hz >= _FULL_HZ) & ~narrow
        # A spectrum that merely dwindles gets a value in doubt. It takes an edge to get none.
        edge = np.maximum(fall_db(x) - _EDGE_DB, _SURE_EDGE_HZ - recent_hz)
        too_narrow = (
            self._too_narrow(np.minimum(LEAST_HZ - recent_hz, edge), restart) & unsuppressed
        )

        quiet_score = self._guards.quiet_waking(x)
        quiet = self._quiet(quiet_score + _lost_to_filter(recent_hz, stated_hz), restart)
        # With no past to go by, the doubt stands until the EEG speaks clearly against it.
        filtered_score = self._guards.filtered_waking(x) - _FILTERED_ON + _FILTERED_SLACK * restart
        filtered = self._filtered(filtered_score, restart) & ~full
        waking = (
            quiet | filtered | (narrow & ((recent_hz < LEAST_HZ) | (not self._trusts_filtered)))
        )
        waking &= unsuppressed & (depth < _AWAKE)
        faint = ~unsuppressed & ~self._was_asleep(quiet_score, depth)
        covered = self._covered(times_s) & (depth > _DEEP)
        doubts = np.select(
            [covered, faint, waking & narrow, waking],
            [
                Doubt.SUPPRESSION_UNDER_MUSCLE,
                Doubt.FAINT_EEG,
                Doubt.NARROW_BAND,
                Doubt.WAKING_RHYTHM,
            ],
            Doubt.NONE,
        )
        too_narrow_hz = np.where(too_narrow, np.minimum(recent_hz, LEAST_HZ - 1), np.nan)
        return Verdicts(doubts, waking | faint, too_narrow_hz)

    def _was_asleep(self, quiet_score: Floats, depth: Floats) -> Bools:
        """Whether anaesthesia or a burst was seen. Till then a flat EEG may be faint waking."""
        asleep = (quiet_score < -_QUIET_SLACK) & (depth < _ANAESTHETISED)
        seen = np.logical_or.accumulate(asleep) | self._seen_asleep
        self._seen_asleep = bool(seen[-1])
        return seen

    def _covered(self, times_s: Ints) -> Bools:
        """`under_muscle`, held through a burst so that the words do not flicker."""
        found = suppression.under_muscle(self._case, times_s)
        last_s = np.maximum.accumulate(np.where(found, times_s, self._covered_s))
        self._covered_s = last_s[-1]
        return times_s - last_s < _COVERED_HOLD_S
