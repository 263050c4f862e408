"""Fits the guards of `depth`, on patients and on people who were awake throughout."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from depthscope.processing.arrays import Bools, Floats
from depthscope.processing.case import Case
from depthscope.processing.errors import Code, InputError
from depthscope.processing.indices.depth.front_ends import ActiveSeconds, FrontEnd
from depthscope.processing.indices.depth.guards import Guards, dip_db, waking_inputs
from depthscope.processing.indices.depth.terms import WARM_UP_S, WINDOW_S
from depthscope.processing.indices.models.network import fit_network
from depthscope.processing.indices.models.weights import Model

#: The share of the training patients' anaesthesia that is doubted. It sets the threshold.
DOUBTED_SHARE = 0.02
_EXCERPTS, _ROWS_PER_EXCERPT = 240, 6
_MOST_PLAIN_ROWS = 600
_CORNERS_HZ = (None, None, (28.0, 50.0), (8.0, 32.0))
_WAKING_FROM_HZ = 28.0
_WAKING_PENALTY = 0.09
_DIP_QUANTILE = 0.95
_AWAKE, _ASLEEP = 78, 58
_MOST_STEPS = 6000
_NETWORK: dict[str, Any] = {"units": 24, "decay": 1e-3, "x_scale": 4.0, "seed": 0}


@dataclass(frozen=True)
class GuardExamples:
    """One person's features: `plain` in their known state, and `varied` behind front ends."""

    plain: Floats
    varied: Floats
    cut_off_hz: Floats
    #: The varied rows that are in the known state: waking, or for a patient, anaesthesia.
    known: Bools


def guard_examples(
    seconds: ActiveSeconds, known: Bools, random: np.random.Generator, excerpts: int = _EXCERPTS
) -> GuardExamples:
    """From seconds that are enough for a value. `known` marks those in the known state."""
    first = WARM_UP_S - 1
    positions = np.flatnonzero(known[first:]) + first
    positions = positions[:: len(positions) // _MOST_PLAIN_ROWS + 1]
    rows, cut_offs_hz, marks = [], [], []
    for number in range(excerpts):
        stop = int(random.integers(min(WINDOW_S, len(seconds)), len(seconds) + 1))
        sequence = np.arange(max(stop - WINDOW_S, 0), stop)
        taken = np.sort(random.integers(first, len(sequence), _ROWS_PER_EXCERPT))
        front_end = FrontEnd.random(random, _CORNERS_HZ[number % len(_CORNERS_HZ)], flat=False)
        rows.append(seconds.features(sequence, taken, front_end))
        cut_offs_hz.append(np.full(len(taken), front_end.cut_off_hz))
        marks.append(known[sequence[taken]])
    return GuardExamples(
        seconds.features(np.arange(len(seconds)), positions),
        np.vstack(rows),
        np.hstack(cut_offs_hz),
        np.hstack(marks),
    )


def prepare_awake(cases: Sequence[Case]) -> GuardExamples | None:
    """The examples of one awake person; None without enough clean EEG."""
    usable = [each for each in map(ActiveSeconds, cases) if len(each) >= WARM_UP_S]
    random = np.random.default_rng(zlib.crc32(np.round(cases[0].frames[:10]).tobytes()))
    parts = [
        guard_examples(each, np.ones(len(each), bool), random, _EXCERPTS // len(usable) + 4)
        for each in usable
    ]
    names = [field.name for field in fields(GuardExamples)]
    joined = (np.concatenate([getattr(part, name) for part in parts]) for name in names)
    return GuardExamples(*joined) if parts else None


def _each_alike(groups: Sequence[Floats]) -> Floats:
    """Weights for the rows of all groups, with which every group counts the same."""
    return np.hstack([np.ones(len(group)) / max(len(group), 1) for group in groups])


def _quantile(groups: Sequence[Floats], share: float) -> float:
    weights = _each_alike(groups)
    return float(np.quantile(np.hstack(groups), share, weights=weights, method="inverted_cdf"))


def _waking_weights(patients: Sequence[GuardExamples], awake: Sequence[GuardExamples]) -> Floats:
    """Logistic regression. Trees and networks learn the training amplifiers instead."""
    from sklearn.linear_model import LogisticRegression

    classes = [
        [waking_inputs(x.varied[x.known & (x.cut_off_hz >= _WAKING_FROM_HZ)]) for x in people]
        for people in (patients, awake)
    ]
    weights = [_each_alike(groups) for groups in classes]
    regression = LogisticRegression(C=1 / _WAKING_PENALTY, max_iter=1000, tol=1e-6)
    regression.fit(
        np.vstack([rows for groups in classes for rows in groups]).astype(np.float64),
        np.repeat([0, 1], [len(each) for each in weights]),
        np.hstack([each / (2 * each.sum()) for each in weights]),
    )
    return regression.coef_[0]


def _filtered_waking(x: Floats, score: Floats, weight: Floats) -> Model:
    """Where a filter makes the two alike, a regression gives the commoner state: anaesthesia.

    Here waking weighs as much as anaesthesia.
    """
    clear = (score > _AWAKE) | (score < _ASLEEP)
    x, awake, weight = x[clear], score[clear] > _AWAKE, weight[clear]
    if awake.all() or not awake.any():
        raise InputError(
            "The cases need scores both over 78 and under 58 to tell waking by.",
            Code.TOO_LITTLE_DATA,
        )
    weight = weight / np.where(awake, weight[awake].sum(), weight[~awake].sum())
    steps = min(len(x) // 4, _MOST_STEPS)
    return fit_network(x, 1.0 * awake, weight, steps=steps, y_scale=1.0, **_NETWORK)


def train_guards(
    patients: Sequence[GuardExamples],
    awake: Sequence[GuardExamples],
    scored: tuple[Floats, Floats, Floats],
) -> Model:
    """`scored` has the patients' varied rows, with the score and the weight of each."""
    if not any((x.known & (x.cut_off_hz >= _WAKING_FROM_HZ)).any() for x in patients):
        raise InputError(
            "No case has anaesthesia, with a score under 55, to tell waking from.",
            Code.TOO_LITTLE_DATA,
        )
    everyone = [*patients, *awake]
    cut_offs_hz = np.hstack([each.cut_off_hz for each in everyone])
    model = {
        "waking_weights": _waking_weights(patients, awake).round(4).tolist(),
        "waking_threshold": 0.0,
        "deepest_dip_db": round(_quantile([dip_db(x.plain) for x in awake], _DIP_QUANTILE), 2),
        "cut_off": fit_network(
            np.vstack([each.varied for each in everyone]),
            cut_offs_hz,
            np.ones(len(cut_offs_hz)),
            steps=min(len(cut_offs_hz) // 4, _MOST_STEPS),
            y_scale=10.0,
            **_NETWORK,
        ),
        "filtered_waking": _filtered_waking(*scored),
    }
    guards = Guards(model)
    scores = [guards.quiet_waking(each.plain) for each in patients]
    return {**model, "waking_threshold": round(_quantile(scores, 1 - DOUBTED_SHARE), 3)}
