"""Gu et al., Sensors 2019: the network on each subset of its features, and its comparators."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.case import Case
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.dsp.cleaning import clean_epoch
from depthscope.processing.errors import Code, InputError
from depthscope.processing.indices.gu import WINDOW_S
from depthscope.processing.indices.gu_features import HIDDEN, epoch_features, mean_entropy
from depthscope.processing.indices.models import regression
from depthscope.processing.indices.models.weights import Model
from depthscope.processing.recording import Recording
from depthscope.processing.study import statistics
from depthscope.processing.study.experiments import common
from depthscope.processing.study.experiments.common import Result
from depthscope.processing.study.experiments.figures import COLOURS, page

NEEDS_SCORE = True

_NAMES = ("PE", "SFS", "BR", "SEF95")
_ALL = "-".join(_NAMES)
_FURTHER_ORDERS = (4, 5, 6)
_MOST_EPOCHS = 180
_MOST_TRAINING_EPOCHS = 2000
_MOST_FOLDS = 16
_EEG_ITERATIONS = 40
# Per cent of epochs in the right state: Tables 2, 3, 4 and A1 of the paper.
_PUBLISHED = {
    "PE": 73.7,
    "SFS": 63.6,
    "BR": 60.4,
    "SEF95": 66.7,
    "PE-SFS": 75.7,
    "PE-BR": 76.0,
    "PE-SEF95": 75.5,
    "SFS-BR": 64.6,
    "SFS-SEF95": 69.1,
    "BR-SEF95": 64.4,
    "PE-SFS-BR": 76.2,
    "PE-SFS-SEF95": 76.8,
    "PE-BR-SEF95": 75.8,
    "SFS-BR-SEF95": 71.8,
    _ALL: 79.1,
    "PE order 4": 72.4,
    "PE order 5": 71.8,
    "PE order 6": 70.7,
    "Linear SVR": 76.7,
    "EEG itself": 42.2,
}
_HEADING = (
    "model",
    "r",
    "accuracy_percent",
    "published_accuracy_percent",
    "bias",
    "limit_low",
    "limit_high",
    *(f"sensitivity_{state}_percent" for state in statistics.STATES),
)

_network = partial(regression.fit_network, hidden=HIDDEN)


@dataclass(frozen=True)
class _Variant:
    name: str
    array: str
    columns: list[int] | slice
    fit: Callable[[Floats, Floats], Model] = _network


def _variants() -> list[_Variant]:
    subsets = [list(each) for size in (1, 2, 3, 4) for each in combinations(range(4), size)]
    whole = slice(None)
    return [
        *(_Variant("-".join(_NAMES[k] for k in each), "features", each) for each in subsets),
        *(_Variant(f"PE order {m}", "entropies", [k]) for k, m in enumerate(_FURTHER_ORDERS)),
        _Variant("Linear SVR", "features", whole, regression.fit_linear_svr),
        _Variant("Radial SVR", "features", whole, regression.fit_radial_svr),
        _Variant("EEG itself", "eeg", whole, partial(_network, iterations=_EEG_ITERATIONS)),
    ]


def measure(recording: Recording, case: Case) -> dict[str, np.ndarray]:
    """The features, cleaned EEG and score of one epoch a minute."""
    times_s = common.clean_times(case, WINDOW_S, case.seconds, scored=True)
    times_s = common.spread(times_s[::WINDOW_S], _MOST_EPOCHS)
    inputs = Inputs(case)
    epochs = np.array([clean_epoch(x, inputs.rate_hz) for x in inputs.windows(times_s, WINDOW_S)])
    features = np.array([epoch_features(epoch) for epoch in epochs])
    if not np.isfinite(features).any():
        raise InputError(
            f"{recording.name} has no clean minute of EEG with a score.", Code.TOO_LITTLE_DATA
        )
    kept = np.isfinite(features).all(axis=1)
    return {
        "features": features[kept],
        "entropies": np.array(
            [[mean_entropy(x, m) for m in _FURTHER_ORDERS] for x in epochs[kept]]
        ),
        "eeg": np.nan_to_num(epochs[kept]).astype(np.float32),
        "score": case.numeric("bis", times_s[kept].astype(np.float64)),
    }


def _unseen(variant: _Variant, results: Sequence[Result]) -> list[Floats]:
    """The output for each case, from a model fitted without its patient."""
    outputs = {}
    for training, test in common.folds(results, _MOST_FOLDS):
        x = np.vstack([case[variant.array][:, variant.columns] for case in training])
        y = np.hstack([case["score"] for case in training]).astype(x.dtype)
        rows = common.spread(np.arange(len(y)), _MOST_TRAINING_EPOCHS)
        predict = regression.predictor(variant.fit(x[rows], y[rows]), x.shape[1])
        for case in test:
            outputs[id(case)] = np.clip(predict(case[variant.array][:, variant.columns]), 0, 100)
    return [outputs[id(case)] for case in results]


def _accuracy(output: Floats, score: Floats) -> float:
    return 100 * float(statistics.same_state(statistics.state_table(output, score)))


def _limits(error: Floats) -> tuple[float, float, float]:
    bias, reach = float(error.mean()), statistics.LIMIT_SDS * float(error.std(ddof=1))
    return bias, bias - reach, bias + reach


def _row(name: str, output: Floats, score: Floats) -> tuple:
    table = statistics.state_table(output, score)
    with np.errstate(invalid="ignore"):
        sensitivity = 100 * table.diagonal() / table.sum(axis=1)
    figures = statistics.pearson(output, score), _accuracy(output, score)
    return name, *figures, _PUBLISHED.get(name, math.nan), *_limits(output - score), *sensitivity


def _network_against_svr(results: Sequence[Result], outputs: dict[str, list[Floats]]) -> str:
    from scipy.stats import wilcoxon

    gains: dict[int, list[float]] = {}
    for case, network, svr in zip(results, outputs[_ALL], outputs["Linear SVR"], strict=True):
        gain = _accuracy(network, case["score"]) - _accuracy(svr, case["score"])
        gains.setdefault(case.patient, []).append(gain)
    means = np.array([np.mean(each) for each in gains.values()])
    p = wilcoxon(means).pvalue if means.any() else 1.0
    return (
        f"Accuracy of the network less that of the linear SVR: {means.mean():+.1f} points, "
        f"mean of {len(means)} patients (Wilcoxon p = {p:.3f})."
    )


def _draw(
    path: Path, results: Sequence[Result], rows: list[tuple], output: Floats, score: Floats
) -> None:
    with page(path, "Gu 2019 on unseen patients", results, 1, 3, 5.4) as (bars, scatter, errors):
        names, _, accuracy, published, *_ = zip(*rows, strict=True)
        bars.barh(names, accuracy, color=COLOURS[5], label="Measured")
        bars.plot(published, names, "D", ms=4, color=COLOURS[1], label="Published")
        bars.set(xlabel="Epochs in the right state (%)", xlim=(0, 100), ylim=(len(rows), -1))
        bars.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
        scatter.plot(score, output, ".", ms=3, alpha=0.5, color=COLOURS[0])
        scatter.axline((0, 0), slope=1, lw=1, color=COLOURS[6])
        scatter.set(xlabel="Score", ylabel="Network on four features", xlim=(0, 100), ylim=(0, 100))
        errors.plot((score + output) / 2, output - score, ".", ms=3, alpha=0.5, color=COLOURS[0])
        for level, style in zip(_limits(output - score), ("-", "--", "--"), strict=True):
            errors.axhline(level, ls=style, lw=1, color=COLOURS[6])
        errors.set(xlabel="Mean of network and score", ylabel="Network less score", xlim=(0, 100))
        errors.set_title("Bias and limits of agreement")


def write(results: Sequence[Result], folder: Path) -> str:
    """A row for each model over all epochs, a row for each model and case, and the figure."""
    outputs = {variant.name: _unseen(variant, results) for variant in _variants()}
    score = np.hstack([case["score"] for case in results])
    rows = [_row(name, np.hstack(each), score) for name, each in outputs.items()]
    common.write_table(folder / "ablation-models.csv", _HEADING, rows, results)
    by_case = [
        (name, case.name, len(x), statistics.pearson(x, case["score"]), _accuracy(x, case["score"]))
        for name, each in outputs.items()
        for case, x in zip(results, each, strict=True)
    ]
    heading = ("model", "case", "epochs", "r", "accuracy_percent")
    common.write_table(folder / "ablation-cases.csv", heading, by_case, results)
    _draw(folder / "ablation-models.png", results, rows, np.hstack(outputs[_ALL]), score)
    commonest = 100 * np.bincount(statistics.states(score)).max() / len(score)
    return "\n".join(
        [
            f"{len(score)} one-minute epochs, pooled, each from a patient unseen by its model.",
            common.text_table(("Model", "r", "Right state, %", "Published"), [r[:4] for r in rows]),
            f"Always naming the commonest state would be right for {commonest:.1f} %.",
            _network_against_svr(results, outputs),
        ]
    )
