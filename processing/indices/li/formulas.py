"""The formulas of the four indices, and how each is fitted.

A model is a mapping of plain numbers; a line is its constant followed by its slopes. Each formula
takes a model and returns a function of rows of features, whose result lies within 0-100 and is NaN
where a feature is. A damaged model raises `KeyError`, `TypeError` or `ValueError`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import InputError
from depthscope.processing.indices.examples import Examples, stacked
from depthscope.processing.indices.models.regression import Predict
from depthscope.processing.indices.models.weights import Model, numbers

# The columns of a row: T's entropy, mobility and complexity, S's seven plots, I's two means.
T_COLUMNS, S_COLUMNS, I_COLUMNS = slice(0, 3), slice(3, 10), slice(10, 12)

# Equations 5.6 and 7.3. The split is the entropy's line at the printed threshold, 1.7596.
PRINTED: dict[str, Model] = {
    "t_index": {
        "entropy": [1553.2, -854.9],
        "mobility": [-93.31, 175.32],
        "complexity": [289.08, -635.23],
        "split": 1553.2 - 854.9 * 1.7596,
    },
    "i_index": {"line": [1241.72, 5.05, -685.72]},
}

_LIGHT_BIS = 55
_LEAST_ROWS = 10
_SPLITS = range(40, 66, 5)
_SETTINGS = {"sum": np.linspace(0, 1, 11), "switch": np.arange(30.0, 85, 5)}


def _fit_line(x: Floats, y: Floats) -> list[float]:
    slopes = np.linalg.lstsq(x - x.mean(axis=0), y - y.mean(), rcond=None)[0]
    return [float(y.mean() - x.mean(axis=0) @ slopes), *slopes.tolist()]


def _best(models: Sequence[Model], formula: Callable, x: Floats, y: Floats) -> Model:
    return min(models, key=lambda model: np.mean((formula(model)(x) - y) ** 2))


def t_formula(model: Model) -> Predict:
    """The entropy's line, averaged with mobility's when light and with complexity's when deep."""
    lines = np.array([numbers(model, name, 2) for name in ("entropy", "mobility", "complexity")])
    split = numbers(model, "split")

    def predict(rows: Floats) -> Floats:
        main, light, deep = (lines[:, 0] + lines[:, 1] * rows[:, T_COLUMNS]).T
        t1 = (main >= split) & (light > _LIGHT_BIS) & (light < 100)
        t2 = (main < split) & (deep > 1) & (deep < _LIGHT_BIS)
        return np.clip((main + t1 * light + t2 * deep) / (1 + t1 + t2), 0, 100)

    return predict


def fit_t(cases: Sequence[Examples]) -> Model:
    x, y = stacked(cases)

    def line(column: int, rows: np.ndarray) -> list[float]:
        if rows.sum() < _LEAST_ROWS:
            return [0.0, 0.0]  # outside the range of either term, which therefore stays off
        return _fit_line(x[rows, column, None], y[rows])

    lines = {
        "entropy": _fit_line(x[:, :1], y),
        "mobility": line(1, y >= _LIGHT_BIS),
        "complexity": line(2, y <= _LIGHT_BIS),
    }
    return _best([lines | {"split": split} for split in _SPLITS], t_formula, x, y)


def _linear(model: Model, columns: slice) -> Predict:
    line = numbers(model, "line", 1 + columns.stop - columns.start)
    return lambda rows: np.clip(line[0] + (rows[:, columns] * line[1:]).sum(axis=1), 0, 100)


def s_formula(model: Model) -> Predict:
    return _linear(model, S_COLUMNS)


def fit_s(cases: Sequence[Examples]) -> Model:
    x, y = stacked(cases)
    return {"line": _fit_line(x[:, S_COLUMNS], y)}


def i_formula(model: Model) -> Predict:
    return _linear(model, I_COLUMNS)


def fit_i(cases: Sequence[Examples]) -> Model:
    x, y = stacked(cases)
    return {"line": _fit_line(x[:, I_COLUMNS], y)}


def ti_formula(model: Model) -> Predict:
    """A "sum" gives I the share `setting`; a "switch" takes T while I is under `setting`."""
    t_of, i_of, setting = t_formula(model["t"]), i_formula(model["i"]), numbers(model, "setting")
    if model["join"] not in _SETTINGS:
        raise ValueError("'join' is neither 'sum' nor 'switch'")

    def predict(rows: Floats) -> Floats:
        t, i = t_of(rows), i_of(rows)
        share = setting if model["join"] == "sum" else i >= setting
        return np.clip(share * i + (1 - share) * t, 0, 100)

    return predict


def _fit_joins(cases: Sequence[Examples]) -> dict[str, Model]:
    parts, (x, y) = {"t": fit_t(cases), "i": fit_i(cases)}, stacked(cases)
    return {
        join: _best([parts | {"join": join, "setting": float(s)} for s in tried], ti_formula, x, y)
        for join, tried in _SETTINGS.items()
    }


def fit_ti(cases: Sequence[Examples]) -> Model:
    """The join with the lower mean absolute error when each case is left out in turn.

    The model records both errors. With too little to leave a case out, it is the sum.
    """
    cases = [case for case in cases if len(case.score)]
    joins = _fit_joins(cases)
    errors: dict[str, list[float]] = {}
    for number, case in enumerate(cases):
        try:
            others = _fit_joins(cases[:number] + cases[number + 1 :])
        except InputError:
            continue
        for join, model in others.items():
            error = np.abs(ti_formula(model)(case.features) - case.score).mean()
            errors.setdefault(join, []).append(error)
    means = {join: float(np.mean(each)) for join, each in errors.items()}
    return joins[min(means, key=means.__getitem__, default="sum")] | {"unseen_error": means}
