"""The features, regressions and state rules of Schmierer et al. 2022."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import entr

from depthscope.processing.arrays import Bools, Floats, Ints
from depthscope.processing.case import ANALYSIS_HZ, Case
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.dsp.difference_plot import log_ellipse_area
from depthscope.processing.dsp.ewt import boundaries, highest_band
from depthscope.processing.dsp.spectra import periodogram
from depthscope.processing.errors import Code, InputError
from depthscope.processing.indices.base import Compute
from depthscope.processing.indices.bis_scale import LIMITS
from depthscope.processing.indices.epochs import SCHMIERER_WINDOW_S as WINDOW_S
from depthscope.processing.indices.examples import Examples, examples_of, stacked
from depthscope.processing.indices.models.regression import fit_linear, fit_linear_svr, predictor
from depthscope.processing.indices.models.weights import Model, numbers

BANDS = 15
FEATURES = 3
AVERAGE_S = 6
_EVERY_S = 15
# A window is stable if its score is valid throughout and moves by no more than this.
_STABLE_POINTS = 15
_ROWS_A_STATE = 1500
_RULE_PERCENTILES = (10, 90)
_STATE_EDGES = sorted(LIMITS)
_STATES = len(LIMITS) + 1


def window_features(x: Floats) -> Floats:
    """Spectral entropy (bits), SODP and median (µV) of the highest band of whole 125 Hz seconds.

    The first two are means over the seconds. All are NaN for flat input or a gap.
    """
    band = highest_band(x, boundaries(x, BANDS, log=True))
    seconds = band.reshape(-1, ANALYSIS_HZ)
    power = periodogram(seconds, ANALYSIS_HZ)
    with np.errstate(invalid="ignore"):
        bits = entr(power / power.sum(axis=1, keepdims=True)).sum(axis=1) / np.log(2)
    return np.array([bits.mean(), np.abs(log_ellipse_area(seconds)).mean(), np.median(band)])


def features(inputs: Inputs) -> Compute:
    return inputs.shared("ewt", WINDOW_S, window_features)


def start_feature(column: int, inputs: Inputs) -> Compute:
    rows = features(inputs)
    return lambda times_s: rows(times_s)[:, column]


def averaged(model: Model, inputs: Inputs) -> Compute:
    """The regression's mean over those of the last 6 s that have a full window, within 0-100."""
    rows, predict = features(inputs), predictor(model, FEATURES)

    def compute(times_s: Ints) -> Floats:
        recent_s = np.maximum(times_s[:, None] - np.arange(AVERAGE_S), 0)
        needed_s = np.unique(recent_s)
        starts, stops = inputs.gate.spans(needed_s, WINDOW_S)
        full, single = stops - starts >= WINDOW_S, np.full(len(needed_s), np.nan)
        single[full] = predict(rows(needed_s[full]))
        recent = single[np.searchsorted(needed_s, recent_s)]
        known = np.where(np.isnan(recent[:, 0]), np.nan, np.isfinite(recent).sum(axis=1))
        return np.clip(np.nansum(recent, axis=1) / known, 0, 100)

    return compute


def start_regression(index_id: str, inputs: Inputs) -> Compute:
    return averaged(inputs.model(index_id), inputs)


def rule_edges(model: Model) -> Floats:
    """The index values that part the states: midway across each gap or overlap of two rules."""
    rules = numbers(model, "rules", _STATES, 2)
    edges = (rules[:-1, 1] + rules[1:, 0]) / 2
    if (np.diff(edges) <= 0).any():
        raise ValueError("the rules are not in rising order")
    return edges


def start_state(inputs: Inputs) -> Compute:
    model = inputs.model("ewt_state")
    index, edges = averaged(model, inputs), rule_edges(model)

    def compute(times_s: Ints) -> Floats:
        values = index(times_s)
        return np.where(np.isnan(values), np.nan, np.digitize(values, edges) + 1.0)

    return compute


def states(score: Floats) -> Ints:
    """The state of each 0-100 score, from 0 for deep anaesthesia up to 3 for awake."""
    return np.digitize(score, _STATE_EDGES)


def is_stable(case: Case, times_s: Ints) -> Bools:
    """Whether the score was valid and steady over the window before each time."""
    scores = case.numeric("bis", (times_s[:, None] - np.arange(WINDOW_S)).ravel())
    return np.ptp(scores.reshape(-1, WINDOW_S), axis=1) <= _STABLE_POINTS


def prepare(case: Case) -> Examples:
    """The stable windows of a case."""
    found = examples_of(case, features, WINDOW_S, _EVERY_S)
    stable = is_stable(case, found.times_s)
    return Examples(found.features[stable], found.score[stable], found.times_s[stable])


def _balanced(fit: Callable[[Floats, Floats], Model], x: Floats, score: Floats) -> Model:
    """Fit to equally many rows of each state that occurs, evenly thinned or repeated."""
    state = states(score)
    groups = [np.flatnonzero(state == each) for each in np.unique(state)]
    count = min(_ROWS_A_STATE, max(len(group) for group in groups))
    rows = np.hstack([group[np.arange(count) * len(group) // count] for group in groups])
    return fit(x[rows], score[rows])


def train_linear(cases: Sequence[Examples]) -> Model:
    return _balanced(fit_linear, *stacked(cases))


def train_svr(cases: Sequence[Examples]) -> Model:
    return _balanced(fit_linear_svr, *stacked(cases))


def train_state(cases: Sequence[Examples]) -> Model:
    """The support vector regression, with the central 80 % of its values in each state."""
    model, (x, score) = train_svr(cases), stacked(cases)
    index = np.clip(predictor(model, FEATURES)(x), 0, 100)
    state = states(score)
    if len(np.unique(state)) < _STATES:
        raise InputError(
            "The rules of ewt_state need steady scores in each of the four states.",
            Code.TOO_LITTLE_DATA,
        )
    rules = [np.percentile(index[state == each], _RULE_PERCENTILES) for each in range(_STATES)]
    model["rules"] = np.round(rules, 4).tolist()
    try:
        rule_edges(model)
    except ValueError:
        raise InputError(
            "The index does not rise with these scores, so it has no rules.", Code.TOO_LITTLE_DATA
        ) from None
    return model


def check_regression(model: Model) -> None:
    predictor(model, FEATURES)


def check_state(model: Model) -> None:
    check_regression(model)
    rule_edges(model)
