"""Li's parameter pool (thesis, 2015): R² with the score of each feature in each band."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.case import Case
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.errors import Code, InputError
from depthscope.processing.indices.li import STEP_S, WINDOW_S
from depthscope.processing.indices.li.bands import BANDS_HZ, FORMS, MEASURES, features_of
from depthscope.processing.indices.li.stream import denoised_window
from depthscope.processing.recording import Recording
from depthscope.processing.study.experiments import common, figures
from depthscope.processing.study.experiments.common import Result

NEEDS_SCORE = True
POOL = tuple(product(MEASURES, FORMS, BANDS_HZ))
FIGURES = ("r", "r2", "r2_score_to_55", "r2_score_from_55", "r2_unseen")

_WINDOWS_A_CASE = 40
_LEAST_ROWS = 10
# A share of the whole variance under which only rounding is left.
_FLAT = 1e-12


def measure(recording: Recording, case: Case) -> dict[str, np.ndarray]:
    times_s = np.arange(STEP_S, case.seconds + 1, STEP_S)
    starts, stops = case.gate.spans(times_s, WINDOW_S)
    usable = (stops - starts >= WINDOW_S) & np.isfinite(case.numeric("bis", times_s))
    times_s, inputs = common.spread(times_s[usable], _WINDOWS_A_CASE), Inputs(case)
    if not len(times_s):
        raise InputError(f"It has no {WINDOW_S} s of clean EEG with a score.", Code.TOO_LITTLE_DATA)
    rows = [features_of(denoised_window(inputs, time_s), POOL) for time_s in times_s.tolist()]
    return {"features": np.array(rows), "score": case.numeric("bis", times_s)}


def _varies(x: Floats, y: Floats) -> bool:
    return len(x) >= _LEAST_ROWS and bool(np.ptp(x) > 0 and np.ptp(y) > 0)


def _r(x: Floats, y: Floats) -> float:
    return float(np.corrcoef(x, y)[0, 1]) if _varies(x, y) else float("nan")


def _r2_unseen(x: Floats, y: Floats, patient: np.ndarray) -> float:
    """R² when each patient is predicted by the line of the others."""
    if not _varies(x, y):
        return float("nan")
    x, y = (x - x.mean()) / x.std(), (y - y.mean()) / y.std()

    def of_others(values: Floats) -> Floats:
        """For each row, the sum over all other patients' rows."""
        return values.sum() - np.bincount(patient, values)[patient]

    count = of_others(np.ones(len(x)))
    if count.min() < _LEAST_ROWS:
        return float("nan")
    mean_x, mean_y, xx, yy, xy = (of_others(v) / count for v in (x, y, x * x, y * y, x * y))
    variance_x, variance_y = xx - mean_x**2, yy - mean_y**2
    if min(variance_x.min(), variance_y.min()) < _FLAT:
        return float("nan")
    predicted = mean_y + (xy - mean_x * mean_y) / variance_x * (x - mean_x)
    return float(1 - np.mean((predicted - y) ** 2))


def _figures(x: Floats, y: Floats, patient: np.ndarray) -> list[float]:
    finite = np.isfinite(x)
    x, y, patient = x[finite], y[finite], patient[finite]
    r, parts = _r(x, y), [_r(x[part], y[part]) ** 2 for part in (y <= 55, y >= 55)]
    return [r, r**2, *parts, _r2_unseen(x, y, patient)]


def _draw(path: Path, r2: Floats, results: Sequence[Result]) -> None:
    places = np.arange(len(BANDS_HZ))
    labels = [f"{name}\n{low:g}\n{high:g}" for name, (low, high) in BANDS_HZ.items()]
    title = "R² of each feature with the score, over the windows of all cases"
    with figures.page(path, title, results, len(MEASURES), 1, 2.0) as panels:
        for axes, name, by_form in zip(panels, MEASURES, r2, strict=True):
            for k, form in enumerate(FORMS):
                axes.bar(
                    places + 0.4 * k - 0.2, by_form[k], 0.4, color=figures.COLOURS[k], label=form
                )
            axes.set(title=name, ylabel="R²", ylim=(0, 1))
            axes.set_xticks(places, labels if axes is panels[-1] else list(BANDS_HZ))
        panels[0].legend(ncols=2)
        panels[-1].set_xlabel("Band, with its edges in Hz")


def write(results: Sequence[Result], folder: Path) -> str:
    features = np.vstack([result["features"] for result in results])
    score = np.hstack([result["score"] for result in results])
    patient = np.hstack([np.full(len(result["score"]), result.patient) for result in results])
    table = np.array([_figures(column, score, patient) for column in features.T])
    rows = [(*each, *BANDS_HZ[each[2]], *row) for each, row in zip(POOL, table, strict=True)]
    heading = ("feature", "form", "band", "low_hz", "high_hz", *FIGURES)
    common.write_table(folder / "features-r2.csv", heading, rows, results)
    r2 = table[:, 1].reshape(len(MEASURES), len(FORMS), len(BANDS_HZ))
    _draw(folder / "features-r2.png", r2, results)
    order = np.argsort(-r2.reshape(len(MEASURES), -1), axis=1, kind="stable")[:, :3]
    best = (order + np.arange(len(MEASURES))[:, None] * r2[0].size).ravel()
    return (
        f"The three best bands of each feature, over {len(score)} windows:\n"
        + common.text_table((*heading[:3], *FIGURES), [(*POOL[k], *table[k]) for k in best])
    )
