"""From the clean seconds of a case to rows of features.

Each step's new seconds are denoised once, and each window is measured once, for all the indices.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.case import ANALYSIS_HZ, Case
from depthscope.processing.case.gate import Gate
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.dsp.nonlocal_means import REACH, nonlocal_means
from depthscope.processing.indices.base import Compute
from depthscope.processing.indices.epochs import LI_STEP_S as STEP_S
from depthscope.processing.indices.epochs import LI_WINDOW_S as WINDOW_S
from depthscope.processing.indices.examples import Examples, examples_of
from depthscope.processing.indices.li.bands import features_of
from depthscope.processing.indices.li.formulas import PRINTED
from depthscope.processing.indices.models.regression import Predict
from depthscope.processing.indices.models.weights import Model

FEATURES = (
    ("permutation_entropy", "amplitude", "βb"),
    ("mobility", "amplitude", "β"),
    ("lempel_ziv", "power", "β"),
    ("difference_plot", "amplitude", "γ2"),
    ("difference_plot", "power", "γ"),
    ("difference_plot", "power", "βb"),
    ("difference_plot", "power", "γ3"),
    ("difference_plot", "power", "whole"),
    ("difference_plot", "amplitude", "α"),
    ("difference_plot", "power", "γ4"),
    ("difference_plot", "amplitude", "γ"),
)
INTERVALS_S = (14, 28, 56)

_AGES_S = np.arange(0, max(INTERVALS_S), STEP_S)
_CONTEXT_S = STEP_S + -(-REACH // ANALYSIS_HZ)
_STEPS_KEPT = 64
_EXAMPLE_EVERY_S = 15


@dataclass
class _Memory:
    """By time: the latest denoised steps, and the features of every window (3 MB a day)."""

    steps: dict[int, Floats] = field(default_factory=dict)
    features: dict[int, Floats] = field(default_factory=dict)


_MEMORIES: WeakKeyDictionary[Gate, _Memory] = WeakKeyDictionary()


def _memory(inputs: Inputs) -> _Memory:
    return _MEMORIES.setdefault(inputs.gate, _Memory())


def _denoised_step(inputs: Inputs, time_s: int) -> Floats:
    """The clean seconds that arrived in the step before that time."""
    steps = _memory(inputs).steps
    if time_s not in steps:
        starts, stops = inputs.gate.spans(np.array([time_s - STEP_S, time_s]), _CONTEXT_S)
        samples = int(stops[1] - max(stops[0], starts[1])) * ANALYSIS_HZ
        (past,) = inputs.windows(np.array([time_s]), _CONTEXT_S)
        if len(steps) >= _STEPS_KEPT:
            del steps[next(iter(steps))]
        steps[time_s] = nonlocal_means(past, part=slice(-samples, None)) if samples else past[:0]
    return steps[time_s]


def denoised_window(inputs: Inputs, time_s: int) -> Floats:
    """The latest 56 clean seconds in µV, at a multiple of the step at which there are that many."""
    parts, missing = [], WINDOW_S * ANALYSIS_HZ
    while missing:
        parts.append(_denoised_step(inputs, time_s)[-missing:])
        missing -= len(parts[-1])
        time_s -= STEP_S
    return np.concatenate(parts[::-1])


def _features(inputs: Inputs, time_s: int) -> Floats:
    known = _memory(inputs).features
    if time_s not in known:
        if time_s < WINDOW_S or inputs.gate.usable_s(time_s, WINDOW_S) < WINDOW_S:
            return np.full(len(FEATURES), np.nan)
        known[time_s] = features_of(denoised_window(inputs, time_s), FEATURES)
    return known[time_s]


def interval_feature(values: Floats) -> float:
    """The mean of the means over each interval, of one value a step, newest first.

    Missing values are passed over, but for the newest, without which the result is NaN.
    """
    if not np.isfinite(values[0]):
        return float("nan")
    finite = np.isfinite(values)
    means = [values[finite & (span_s > _AGES_S)].mean() for span_s in INTERVALS_S]
    return float(sum(means) / len(means))


def rows_of(inputs: Inputs) -> Compute:
    """For each time: the first ten `FEATURES`, ISODP, IPE, and the last of `FEATURES`."""

    def row(time_s: int) -> list[float]:
        past = np.array([_features(inputs, time_s - age) for age in _AGES_S[::-1].tolist()])[::-1]
        intervals = interval_feature(past[:, -1]), interval_feature(past[:, 0])
        return [*past[0, :-1], *intervals, past[0, -1]]

    return lambda times_s: np.array([row(time_s) for time_s in times_s.tolist()])


def start_index(inputs: Inputs, predict: Predict) -> Compute:
    rows = rows_of(inputs)
    return lambda times_s: predict(rows(times_s))


def start_printed(inputs: Inputs, index_id: str, formula: Callable[[Model], Predict]) -> Compute:
    return start_index(inputs, formula(PRINTED[index_id]))


def prepare(case: Case) -> Examples:
    return examples_of(case, rows_of, WINDOW_S, _EXAMPLE_EVERY_S)
