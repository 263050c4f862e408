"""Computes `depth` through a case."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from depthscope.processing.arrays import Bools, Floats, Ints
from depthscope.processing.artefacts import Artefact
from depthscope.processing.indices import suppression
from depthscope.processing.indices.depth import DEPTH, WINDOW_S, continuity
from depthscope.processing.indices.depth.doubt import COULD_BE_AWAKE, Doubt
from depthscope.processing.indices.depth.features import CAUSE_OF, active, features, measures
from depthscope.processing.indices.depth.guards import Latch
from depthscope.processing.indices.depth.model import DepthModel, smooth
from depthscope.processing.inputs import Inputs
from depthscope.processing.models.weights import shipped

# Between these suppression ratios the rule 50 − SR/2 takes over from the model.
_RULE_FROM, _RULE_ALONE = 15.0, 40.0
_LEAST_ACTIVE_S = 4
_AWAKE, _DEEP = 80.0, 40.0
# In doubt, the range reaches the usual value of the other state.
_HIGH_IF_AWAKE, _LOW_IF_SUPPRESSED = 90.0, 20.0
# Nobody who is awake has this much suppression.
_SURELY_ASLEEP_RATIO = 20.0
_WAKING_SLACK = 0.5
# The estimate of where the input ends is good to about 3 Hz.
_NARROW_HZ, _TOO_NARROW_HZ, _CUT_OFF_SLACK_HZ = 37.0, 21.0, 2.0


class _Evidence(NamedTuple):
    """For each time, with NaN where no new clean EEG has come."""

    credits: Floats
    waking: Floats
    cut_off_hz: Floats


class Tracker:
    """The `Compute` of `depth`."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._model = DepthModel(inputs.model(DEPTH.id))
        guards = self._model.guards or DepthModel(shipped(DEPTH.id).model).guards
        assert guards, "The shipped weights are fitted with awake people."
        self._guards = guards
        self._credits = np.full(CAUSE_OF.max() + 1, np.nan)
        self._cut_off_hz = np.full(1, np.nan)
        self._like_waking = Latch(_WAKING_SLACK)
        self._narrow, self._too_narrow = Latch(_CUT_OFF_SLACK_HZ), Latch(_CUT_OFF_SLACK_HZ)
        self._last_s = -1

    def __call__(self, times_s: Ints) -> Floats:
        model, case = self._model, self._inputs.case
        restart = np.diff(times_s, prepend=self._last_s) != 1
        self._last_s = times_s[-1]
        evidence = self._evidence(times_s)
        credits = smooth(evidence.credits, restart, self._credits, model.time_constant_s)
        spectral = np.clip(model.base + credits.sum(axis=1), 0, 100)

        ratio = np.nan_to_num(suppression.ratio(case, times_s))
        rule = 50 - ratio / 2
        share = np.clip((ratio - _RULE_FROM) / (_RULE_ALONE - _RULE_FROM), 0, 1)
        # A case that begins in suppression has nothing but the rule.
        spectral = np.where(np.isnan(spectral) & (share == 1), model.base, spectral)
        push = np.where(share == 1, rule - spectral, share * np.fmin(rule - spectral, 0))
        depth = spectral + push

        cut_off_hz = smooth(evidence.cut_off_hz[:, None], restart, self._cut_off_hz, 10.0)[:, 0]
        unsuppressed = ratio < _SURELY_ASLEEP_RATIO
        too_narrow = self._too_narrow(_TOO_NARROW_HZ - cut_off_hz, restart) & unsuppressed
        narrow = self._narrow(_NARROW_HZ - np.fmin(cut_off_hz, case.stated_hz), restart)
        waking = self._like_waking(evidence.waking, restart) | (narrow & ~model.knows_filters)
        doubt = self._doubts(times_s, depth, waking & unsuppressed, narrow)

        below, above = model.margins(depth)
        low, high = np.maximum(depth - below, 0), np.minimum(depth + above, 100)
        low = np.where(doubt == Doubt.SUPPRESSION_UNDER_MUSCLE, _LOW_IF_SUPPRESSED, low)
        high = np.where(np.isin(doubt, COULD_BE_AWAKE), np.maximum(high, _HIGH_IF_AWAKE), high)
        values = np.column_stack([depth, low, high, np.nan_to_num(credits), push, doubt])
        values[too_narrow] = np.nan
        return np.column_stack([values, np.where(too_narrow, cut_off_hz, np.nan)])

    def _doubts(self, times_s: Ints, depth: Floats, waking: Bools, narrow: Bools) -> Ints:
        covered = suppression.under_muscle(self._inputs.case, times_s) & (depth > _DEEP)
        waking = waking & (depth < _AWAKE)
        return np.select(
            [covered, waking & narrow, waking],
            [Doubt.SUPPRESSION_UNDER_MUSCLE, Doubt.NARROW_BAND, Doubt.WAKING_RHYTHM],
            Doubt.NONE,
        )

    def _evidence(self, times_s: Ints) -> _Evidence:
        case = self._inputs.case
        starts, stops = case.gate.spans(times_s, WINDOW_S)
        first, last = starts[0], stops[-1]
        rows = case.gate.clean[first:last]
        used = active(case, rows)
        position = np.r_[0, np.cumsum(used)]
        starts, stops = position[starts - first], position[stops - first]
        x = features(measures(self._inputs, first, last)[used], starts, stops)
        levels = continuity.half_second_levels(case.frames[rows[used]])
        evidence = _Evidence(
            self._model.credits(x),
            self._guards.waking(x, continuity.dips_db(levels, starts, stops)),
            self._guards.cut_off_hz(x),
        )
        # Without a new second there is no new evidence, and all stands still.
        stale = case.artefacts[times_s - 1] & Artefact.SPOILT.value != 0
        for part in evidence:
            part[stale | (stops - starts < _LEAST_ACTIVE_S)] = np.nan
        return evidence
