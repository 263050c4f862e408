"""Fits `depth`. All that is chosen here is chosen from the given cases alone.

The patients are dealt into folds, and trees and a network are fitted without each fold. Their
predictions for the patients that they never saw set the smoothing and the range. The model is the
mean over the folds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import lightgbm
import numpy as np
from threadpoolctl import threadpool_limits

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import Code, InputError
from depthscope.processing.indices.depth.examples import LONGEST_LEAD_S, Examples
from depthscope.processing.indices.depth.features import CAUSE_OF, PER_WINDOW
from depthscope.processing.indices.depth.guard_training import GuardExamples, train_guards
from depthscope.processing.indices.depth.model import smooth
from depthscope.processing.indices.models.network import Network, fit_network, mean_of_networks
from depthscope.processing.indices.models.trees import DEPTH, mean_of_boosters
from depthscope.processing.indices.models.weights import Model

_FOLDS = 4
_ROUNDS = 150
_TREES_SHARE = 0.3
_FOR_TREES = slice(len(CAUSE_OF))
_MOST_STEPS = 7000
_NETWORK: dict[str, Any] = {"units": 40, "decay": 1.5e-3, "x_scale": 4.0, "y_scale": 15.0}
# Longer smoothing would always agree better with BIS, at the cost of hiding slow arousals.
_TIME_CONSTANTS_S = (4.0, 8.0, 14.0)
_LET_GO_POINTS = 23.0
_RANGE_KNOTS = np.arange(30.0, 100.0, 10.0)
_LEAST_SCORED_S = 120
_BOOSTING = {
    "objective": "huber",
    "alpha": 6.0,
    "learning_rate": 0.25,
    "max_depth": DEPTH,
    "num_leaves": 2**DEPTH,
    "feature_fraction": 0.3,
    "max_bin": 63,
    "extra_trees": True,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,
    "verbose": -1,
}


def _lead_s(cases: Sequence[Examples]) -> int:
    """How far the score trails the EEG: where a straight line on the 12 s features fits it best."""
    leads_s = np.arange(0, LONGEST_LEAD_S + 1, 5)
    x = np.vstack([case.plain[:, PER_WINDOW : 2 * PER_WINDOW] for case in cases])
    y = np.vstack([case.score[case.plain_s[:, None] + leads_s] for case in cases])
    scored = np.isfinite(y).all(axis=1)
    if scored.sum() < _LEAST_SCORED_S:
        return 0
    x, y = np.column_stack([x, np.ones(len(x))])[scored], y[scored]
    errors = np.abs(x @ np.linalg.lstsq(x, y, rcond=1e-5)[0] - y).mean(axis=0)
    return int(leads_s[np.argmin(errors)])


def _in_pieces(case: Examples) -> list[Examples]:
    """A lone case stands in for several: its five-minute stretches, dealt in turn."""
    stretch_s = min(300, len(case.score) // (2 * _FOLDS) + 1)
    piece = np.arange(len(case.score)) // stretch_s % _FOLDS
    return [replace(case, score=np.where(piece == k, case.score, np.nan)) for k in range(_FOLDS)]


def _scored_rows(cases: Sequence[Examples], lead_s: int) -> tuple[Floats, Floats, Floats]:
    """The varied rows that have a score, with that score and their weight."""
    scores = [case.score[case.varied_s + lead_s] for case in cases]
    # A long operation counts for more than a short one, but not in proportion.
    weight = np.hstack([np.full(len(y), (np.isfinite(y).sum() + 1.0) ** -0.5) for y in scores])
    x, y = np.vstack([case.varied for case in cases]), np.hstack(scores)
    scored = np.isfinite(y)
    return x[scored], y[scored], weight[scored] / weight[scored].mean()


def _fit(cases: Sequence[Examples], lead_s: int, seed: int) -> tuple[Any, Model]:
    """A booster and a network. Their errors differ, so together they beat either."""
    x, y, weight = _scored_rows(cases, lead_s)
    options = {**_BOOSTING, "min_data_in_leaf": int(np.clip(len(y) // 50, 5, 100)), "seed": seed}
    booster = lightgbm.train(options, lightgbm.Dataset(x[:, _FOR_TREES], y, weight=weight), _ROUNDS)
    steps = int(np.clip(len(y) // 10, 400, _MOST_STEPS))
    return booster, fit_network(x, y, weight, steps=steps, seed=seed, **_NETWORK)


def _predict(booster: Any, network: Model, x: Floats) -> Floats:
    by_trees = booster.predict(x[:, _FOR_TREES], num_threads=1)
    return _TREES_SHARE * by_trees + (1 - _TREES_SHARE) * Network(network, x.shape[1])(x)


def _smoothed(raw: Floats, time_constant_s: float) -> Floats:
    restart = np.zeros(len(raw), bool)
    state = np.full(1, np.nan)
    return smooth(raw[:, None].copy(), restart, state, time_constant_s, _LET_GO_POINTS)[:, 0]


def _margins(predicted: list[Floats], truth: list[Floats]) -> Floats:
    """The 5th and 95th percentile of the error near each knot, each patient counting alike."""
    weight = np.hstack([np.full(len(y), 1 / (np.isfinite(y).sum() + 1)) for y in truth])
    value, error = np.hstack(predicted), np.hstack(truth) - np.hstack(predicted)
    value, error, weight = (each[np.isfinite(error)] for each in (value, error, weight))
    near = np.exp(-0.5 * ((value - _RANGE_KNOTS[:, None]) / 6) ** 2) + 1e-3
    return np.array(
        [np.quantile(error, [0.05, 0.95], weights=w * weight, method="inverted_cdf") for w in near]
    )


def train(cases: Sequence[Examples | GuardExamples | None]) -> Model:
    """The model for these cases and awake people. The order of the cases does not change it."""
    patients = [
        case
        for case in cases
        if isinstance(case, Examples)
        and np.isfinite(case.score[case.plain_s]).sum() >= _LEAST_SCORED_S
    ]
    if not patients:
        raise InputError(
            f"No case has {_LEAST_SCORED_S} s of clean EEG with a score to fit to.",
            Code.TOO_LITTLE_DATA,
        )
    patients.sort(key=lambda case: (np.nanmean(case.score), len(case.score)))
    with threadpool_limits(1):  # Sums that are shared among threads round by their number.
        model = _regression(patients)
        if awake := [person for person in cases if isinstance(person, GuardExamples)]:
            scored = _scored_rows(patients, max(model["lead_s"] - 10, 0))
            model["guards"] = train_guards([x.guards for x in patients if x.guards], awake, scored)
    return model


def _regression(cases: Sequence[Examples]) -> Model:
    lead_s = _lead_s(cases)
    if len(cases) == 1:
        cases = _in_pieces(cases[0])
    folds = min(_FOLDS, len(cases))
    fits = [
        _fit([case for k, case in enumerate(cases) if k % folds != fold], lead_s, fold)
        for fold in range(folds)
    ]

    # Smoothing uses up a part of the lead, so the output is compared with an earlier score.
    truth = [case.score[case.plain_s + max(lead_s - 5, 0)] for case in cases]
    raw = [_predict(*fits[k % folds], case.plain) for k, case in enumerate(cases)]
    unseen = {setting: [_smoothed(x, setting) for x in raw] for setting in _TIME_CONSTANTS_S}

    def error(setting: float) -> float:
        errors = (
            np.abs(x - y)[np.isfinite(y)] for x, y in zip(unseen[setting], truth, strict=True)
        )
        return float(np.mean([each.mean() for each in errors if len(each)]))

    time_constant_s = min(unseen, key=error)
    margins = _margins(unseen[time_constant_s], truth)
    return {
        "lead_s": lead_s,
        "time_constant_s": time_constant_s,
        "let_go_points": _LET_GO_POINTS,
        "range_knots": _RANGE_KNOTS.tolist(),
        "range_below": np.maximum(-margins[:, 0], 1).round(2).tolist(),
        "range_above": np.maximum(margins[:, 1], 1).round(2).tolist(),
        "trees": mean_of_boosters([booster for booster, _ in fits], _ROUNDS, _TREES_SHARE),
        "network": mean_of_networks([network for _, network in fits], 1 - _TREES_SHARE),
    }
