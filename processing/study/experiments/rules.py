"""Schmierer's rules for states, tested on patients that their fit never saw."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from depthscope.processing.case import Case
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.errors import Code, InputError
from depthscope.processing.indices import schmierer_model as method
from depthscope.processing.indices.examples import Examples
from depthscope.processing.indices.models.regression import predictor
from depthscope.processing.indices.schmierer import WINDOW_S
from depthscope.processing.recording import Recording
from depthscope.processing.study import statistics
from depthscope.processing.study.experiments import common
from depthscope.processing.study.experiments.common import Result
from depthscope.processing.study.experiments.figures import COLOURS, page

NEEDS_SCORE = True
_TESTS_A_CASE = 150
_MOST_FOLDS = 32
_NAMES = ("Deep", "Moderate", "Light", "Awake")


def measure(recording: Recording, case: Case) -> dict[str, np.ndarray]:
    """The training examples, and at each test time the features of its last 6 s."""
    times_s = common.clean_times(case, WINDOW_S + method.AVERAGE_S, _TESTS_A_CASE, scored=True)
    if len(times_s) == 0:
        raise InputError("It has no clean minute with a score.", Code.TOO_LITTLE_DATA)
    rows, examples = method.features(Inputs(case)), method.prepare(case)
    recent = np.array([rows(np.arange(t - method.AVERAGE_S, t) + 1) for t in times_s])
    finite = np.isfinite(recent).all(axis=(1, 2))
    return {
        "train_features": examples.features,
        "train_score": examples.score,
        "train_times_s": examples.times_s,
        "recent": recent[finite],
        "score": case.numeric("bis", times_s[finite]),
        "stable": method.is_stable(case, times_s[finite]),
    }


def _unseen(results: Sequence[Result]) -> list[np.ndarray]:
    """Score, stability, index, state by the rules, and whether just one rule holds the index."""
    parts = []
    for train, test in common.folds(results, _MOST_FOLDS):
        model = method.train_state(
            [Examples(r["train_features"], r["train_score"], r["train_times_s"]) for r in train]
        )
        predict, (low, high) = predictor(model, method.FEATURES), np.transpose(model["rules"])
        for result in test:
            single = predict(result["recent"].reshape(-1, method.FEATURES))
            index = single.reshape(-1, method.AVERAGE_S).mean(axis=1).clip(0, 100)
            clear = ((index[:, None] >= low) & (index[:, None] <= high)).sum(axis=1) == 1
            state = np.digitize(index, method.rule_edges(model))
            parts.append((result["score"], result["stable"], index, state, clear))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def write(results: Sequence[Result], folder: Path) -> str:
    score, stable, index, state, clear = _unseen(results)
    truth, size, rows = method.states(score), len(_NAMES), []
    tables = {}
    for name, guess, kept in (
        ("rules, all windows", state, np.ones(len(score), bool)),
        ("rules, stable windows", state, stable),
        ("rules, stable windows inside just one rule", state, stable & clear),
        ("edges 40/60/80, stable windows", method.states(index), stable),
    ):
        table = np.bincount((truth * size + guess)[kept], minlength=size**2).reshape(size, size)
        tables[name] = table
        same, kappa = float(statistics.same_state(table)), float(statistics.kappa(table))
        rows.append([name, int(kept.sum()), same, kappa])
    heading = ["test", "windows", "same_state", "kappa"]
    common.write_table(folder / "rules-kappa.csv", heading, rows, results)
    counts = zip(_NAMES, tables["rules, stable windows"], strict=True)
    common.write_table(
        folder / "rules-confusion.csv",
        ["reference", *(name.lower() for name in _NAMES)],
        ([name.lower(), *row] for name, row in counts),
        results,
    )
    title = "Wavelet SVR on unseen patients, stable windows"
    with page(folder / "rules-states.png", title, results, columns=2) as (left, right):
        for number, name in enumerate(_NAMES):
            kept = stable & (state == number)
            left.plot(score[kept], index[kept], ".", ms=3, color=COLOURS[number], label=name)
        left.set(xlabel="Reference score", ylabel="Index")
        left.legend(title="State by the rules", markerscale=3)
        right.boxplot([index[stable & (truth == k)] for k in range(size)], whis=(10, 90), sym="")
        right.set_xticks(range(1, size + 1), _NAMES)
        right.set(xlabel="Reference state", ylabel="Index (whiskers: central 80 %)")
    return common.text_table(heading, rows, 3)
