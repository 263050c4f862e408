"""The features and the network of Liu et al. 2015. docs/methods/liu.md has the recipe."""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.case import Case
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.dsp.memd import middle_modes
from depthscope.processing.dsp.multiscale import SCALES, multiscale_entropy
from depthscope.processing.indices.base import Compute
from depthscope.processing.indices.epochs import LIU_FILTERED_SCALES as FILTERED_SCALES
from depthscope.processing.indices.epochs import LIU_WINDOW_S as WINDOW_S
from depthscope.processing.indices.examples import Examples, examples_of, stacked
from depthscope.processing.indices.models.regression import Predict, fit_network, predictor
from depthscope.processing.indices.models.weights import Model

_HIDDEN_UNITS = 20
_PENALTY = 10.0
_EXAMPLE_EVERY_S = 20
_FILTERED = range(1, 1 + max(map(max, FILTERED_SCALES.values())))

_prepared: WeakKeyDictionary[Case, Examples] = WeakKeyDictionary()


def _raw(inputs: Inputs) -> Compute:
    return inputs.shared("mse", WINDOW_S, multiscale_entropy)


def _filtered(inputs: Inputs) -> Compute:
    return inputs.shared(
        "memd_mse", WINDOW_S, lambda x: multiscale_entropy(middle_modes(x), _FILTERED)
    )


def _entropies(inputs: Inputs) -> Compute:
    raw, filtered = _raw(inputs), _filtered(inputs)
    return lambda times_s: np.hstack([raw(times_s), filtered(times_s)])


def recipe_columns(index_id: str) -> list[int]:
    """A network's inputs, in a row of the 20 raw scales followed by the filtered ones."""
    return [s - 1 + len(SCALES) * (s in FILTERED_SCALES[index_id]) for s in SCALES]


def fit(entropies: Floats, score: Floats) -> Model:
    """The paper's network, on finite rows of any number of scales."""
    return fit_network(entropies, score, [_HIDDEN_UNITS], penalty=_PENALTY)


def prepare(case: Case) -> Examples:
    """The examples of a finished case, which both recipes share."""
    if case not in _prepared:
        _prepared[case] = examples_of(case, _entropies, WINDOW_S, _EXAMPLE_EVERY_S)
    return _prepared[case]


def train(index_id: str, cases: Sequence[Examples]) -> Model:
    entropies, score = stacked(cases)
    return fit(entropies[:, recipe_columns(index_id)], score)


def check(model: Model) -> Predict:
    return predictor(model, len(SCALES))


def start_network(index_id: str, inputs: Inputs) -> Compute:
    entropies, columns = _entropies(inputs), recipe_columns(index_id)
    predict = check(inputs.model(index_id))
    # Row by row, since a matrix product rounds differently with the number of rows.
    return lambda times_s: np.clip(
        [predict(row[None, columns])[0] for row in entropies(times_s)], 0, 100
    )


def start_filtered(inputs: Inputs) -> Compute:
    filtered = _filtered(inputs)
    return lambda times_s: filtered(times_s)[:, 0]


def start_mean(scales: Sequence[int], inputs: Inputs) -> Compute:
    raw, columns = _raw(inputs), np.subtract(scales, 1)
    return lambda times_s: np.array([row[columns].mean() for row in raw(times_s)])
