"""Computes `depth` through a case."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Bools, Floats, Ints
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.indices import suppression
from depthscope.processing.indices.depth import continuity
from depthscope.processing.indices.depth.doubt import Doubt
from depthscope.processing.indices.depth.doubting import Doubting
from depthscope.processing.indices.depth.features import CAUSE_OF, active, measures
from depthscope.processing.indices.depth.model import DepthModel, smooth
from depthscope.processing.indices.depth.terms import ID, WINDOW_S
from depthscope.processing.indices.models.weights import shipped
from depthscope.processing.quality.artefacts import Artefact

# Between these suppression ratios the rule 50 − SR/2 takes over from the model.
_RULE_FROM, _RULE_ALONE = 15.0, 40.0
_LEAST_ACTIVE_S = 4
# In doubt, the range reaches the usual value of the other state.
_HIGH_IF_AWAKE, _LOW_IF_SUPPRESSED = 90.0, 20.0


class Tracker:
    """The `Compute` of `depth`."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._model = DepthModel(inputs.model(ID))
        guards = self._model.guards or DepthModel(shipped(ID).model).guards
        assert guards, "The shipped weights are fitted with awake people."
        self._doubting = Doubting(inputs.case, guards, trusts_filtered=self._model.knows_filters)
        self._state = np.full(CAUSE_OF.max() + 1, np.nan)
        self._last_s = -1

    def __call__(self, times_s: Ints) -> Floats:
        model = self._model
        restart = np.diff(times_s, prepend=self._last_s) != 1
        self._last_s = times_s[-1]
        x, stale = self._features(times_s)
        credits = model.credits(x)
        # Without a new second there is no new evidence, and all stands still.
        credits[stale] = x[stale] = np.nan
        credits = smooth(credits, restart, self._state, model.time_constant_s, model.let_go_points)
        spectral = np.clip(model.base + credits.sum(axis=1), 0, 100)

        ratio = np.nan_to_num(suppression.ratio(self._inputs.case, times_s))
        rule = 50 - ratio / 2
        share = np.clip((ratio - _RULE_FROM) / (_RULE_ALONE - _RULE_FROM), 0, 1)
        # A case that begins in suppression has nothing but the rule.
        spectral = np.where(np.isnan(spectral) & (share == 1), model.base, spectral)
        push = np.where(share == 1, rule - spectral, share * np.fmin(rule - spectral, 0))
        depth = spectral + push

        doubt, could_be_awake, too_narrow_hz = self._doubting(times_s, restart, x, depth, ratio)
        below, above = model.margins(depth)
        low, high = np.maximum(depth - below, 0), np.minimum(depth + above, 100)
        low = np.where(doubt == Doubt.SUPPRESSION_UNDER_MUSCLE, _LOW_IF_SUPPRESSED, low)
        high = np.where(could_be_awake, np.maximum(high, _HIGH_IF_AWAKE), high)
        values = np.column_stack([depth, low, high, np.nan_to_num(credits), push, doubt])
        values[np.isfinite(too_narrow_hz)] = np.nan
        return np.column_stack([values, too_narrow_hz])

    def _features(self, times_s: Ints) -> tuple[Floats, Bools]:
        """A row for each time, and the rows that hold nothing new."""
        case = self._inputs.case
        starts, stops = case.gate.spans(times_s, WINDOW_S)
        first, last = starts[0], stops[-1]
        rows = case.gate.clean[first:last]
        used = active(case, rows)
        position = np.r_[0, np.cumsum(used)]
        starts, stops = position[starts - first], position[stops - first]
        levels = continuity.half_second_levels(case.frame_store[rows[used]])
        x = continuity.with_dips(measures(self._inputs, first, last)[used], levels, starts, stops)
        spoilt = case.artefacts[times_s - 1] & Artefact.SPOILT.value != 0
        return x, spoilt | (stops - starts < _LEAST_ACTIVE_S)
