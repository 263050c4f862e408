"""Computes `depth` through a case."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.artefacts import Artefact
from depthscope.processing.indices import suppression
from depthscope.processing.indices.depth import DEPTH, WINDOW_S
from depthscope.processing.indices.depth.doubt import Doubt
from depthscope.processing.indices.depth.features import CAUSE_OF, active, features, measures
from depthscope.processing.indices.depth.model import DepthModel, smooth
from depthscope.processing.inputs import Inputs

# Between these suppression ratios the rule 50 − SR/2 takes over from the model.
_RULE_FROM, _RULE_ALONE = 15.0, 40.0
_LEAST_ACTIVE_S = 4


class Tracker:
    """The `Compute` of `depth`."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._model = DepthModel(inputs.model(DEPTH.id))
        self._state = np.full(CAUSE_OF.max() + 1, np.nan)
        self._last_s = -1

    def __call__(self, times_s: Ints) -> Floats:
        model = self._model
        restart = np.diff(times_s, prepend=self._last_s) != 1
        self._last_s = times_s[-1]
        credits = smooth(self._credits(times_s), restart, self._state, model.time_constant_s)
        spectral = np.clip(model.trees.base + credits.sum(axis=1), 0, 100)

        ratio = suppression.ratio(self._inputs.case, times_s)
        rule = 50 - ratio / 2
        share = np.clip((np.nan_to_num(ratio) - _RULE_FROM) / (_RULE_ALONE - _RULE_FROM), 0, 1)
        # A case that begins in suppression has nothing but the rule.
        spectral = np.where(np.isnan(spectral) & (share == 1), model.trees.base, spectral)
        push = np.where(share == 1, rule - spectral, share * np.fmin(rule - spectral, 0))
        depth = spectral + push

        below, above = model.margins(depth)
        low, high = np.maximum(depth - below, 0), np.minimum(depth + above, 100)
        doubt = np.full(len(depth), Doubt.NONE)
        return np.column_stack([depth, low, high, np.nan_to_num(credits), push, doubt])

    def _credits(self, times_s: Ints) -> Floats:
        case = self._inputs.case
        starts, stops = case.gate.spans(times_s, WINDOW_S)
        first, last = starts[0], stops[-1]
        used = active(case, case.gate.clean[first:last])
        position = np.r_[0, np.cumsum(used)]
        starts, stops = position[starts - first], position[stops - first]
        x = features(measures(self._inputs, first, last)[used], starts, stops)
        credits = self._model.trees.credits(x, CAUSE_OF)
        # Without a new second there is no new evidence, and the smoother stands still.
        stale = case.artefacts[times_s - 1] & Artefact.SPOILT.value != 0
        credits[stale | (stops - starts < _LEAST_ACTIVE_S)] = np.nan
        return credits
