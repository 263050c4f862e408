"""The regressions of the published systems: fitted by scikit-learn, stored and run as plain arrays.

Each `fit_...` takes finite rows of features and their scores, and is repeatable. Features and score
are standardised for the fit, and the stored model undoes that.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.indices.models.weights import Model, numbers

Predict = Callable[[Floats], Floats]
_DIGITS = 6
_KERNEL_ROWS = 256
_LEAST_SPREAD = 1e-100


def _plain(values: Any) -> Any:
    return np.round(values, _DIGITS).tolist()


def _fit(estimator: Any, x: Floats, y: Floats) -> Model:
    """Fit in place, and return the fields that undo the standardisation."""
    from sklearn.exceptions import ConvergenceWarning
    from threadpoolctl import threadpool_limits

    centre, spread = x.mean(axis=0), np.where(x.std(axis=0) > 0, x.std(axis=0), 1.0)
    score_spread = float(y.std()) or 1.0
    with (
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
        threadpool_limits(1),
    ):
        estimator.fit((x - centre) / spread, (y - y.mean()) / score_spread)
    return {
        "centre": centre.tolist(),
        "spread": spread.tolist(),
        "score_centre": float(y.mean()),
        "score_spread": score_spread,
    }


def _as_layers(weights: Sequence[Any], biases: Sequence[Any]) -> Model:
    layers = [
        {"weights": _plain(w), "bias": _plain(b)} for w, b in zip(weights, biases, strict=True)
    ]
    return {"kind": "layers", "layers": layers}


def fit_network(
    x: Floats, y: Floats, hidden: Sequence[int], *, penalty: float = 1.0, iterations: int = 150
) -> Model:
    """A network with `hidden` tanh units in each layer and a linear output."""
    from sklearn.neural_network import MLPRegressor

    network = MLPRegressor(
        hidden_layer_sizes=tuple(hidden),
        activation="tanh",
        solver="lbfgs",
        alpha=penalty,
        max_iter=iterations,
        random_state=0,
    )
    return _fit(network, x, y) | _as_layers(network.coefs_, network.intercepts_)


def _fit_line(line: Any, x: Floats, y: Floats) -> Model:
    return _fit(line, x, y) | _as_layers([line.coef_[:, None]], [np.ravel(line.intercept_)])


def fit_linear(x: Floats, y: Floats) -> Model:
    """Ordinary least squares."""
    from sklearn.linear_model import LinearRegression

    return _fit_line(LinearRegression(), x, y)


def fit_linear_svr(x: Floats, y: Floats, *, cost: float = 1.0, epsilon: float = 0.1) -> Model:
    """Linear support vector regression. `epsilon` is in standard deviations of the score."""
    from sklearn.svm import LinearSVR

    return _fit_line(LinearSVR(C=cost, epsilon=epsilon, random_state=0, max_iter=2000), x, y)


def fit_radial_svr(
    x: Floats, y: Floats, *, cost: float = 1.0, epsilon: float = 0.1, gamma: float | None = None
) -> Model:
    """Support vector regression with a Gaussian kernel; its time grows with the rows squared."""
    from sklearn.svm import SVR

    gamma = gamma or 1 / x.shape[1]
    machine = SVR(C=cost, epsilon=epsilon, gamma=gamma)
    return _fit(machine, x, y) | {
        "kind": "radial",
        "gamma": gamma,
        "vectors": _plain(machine.support_vectors_) or [[0.0] * x.shape[1]],
        "weights": _plain(machine.dual_coef_[0]) or [0.0],
        "bias": float(machine.intercept_[0]),
    }


def _layers(model: Model, width: int) -> Predict:
    layers = []
    for layer in model["layers"]:
        weights = numbers(layer, "weights", width, -1)
        width = weights.shape[1]
        layers.append((weights, numbers(layer, "bias", width)))
    if width != 1 or not layers:
        raise ValueError("the last layer must have one output")

    def run(x: Floats) -> Floats:
        for weights, bias in layers[:-1]:
            x = np.tanh(x @ weights + bias)
        return (x @ layers[-1][0] + layers[-1][1])[:, 0]

    return run


def _radial(model: Model, width: int) -> Predict:
    vectors = numbers(model, "vectors", -1, width)
    weights = numbers(model, "weights", len(vectors))
    gamma, bias = abs(numbers(model, "gamma")), numbers(model, "bias")

    def run(x: Floats) -> Floats:
        parts = np.array_split(x, len(x) // _KERNEL_ROWS + 1)
        squares = (((part[:, None] - vectors) ** 2).sum(axis=2) for part in parts)
        return np.concatenate([np.exp(-gamma * each) @ weights for each in squares]) + bias

    return run


def predictor(model: Model, features: int) -> Predict:
    """The model as a function of rows, not limited to 0-100. A row that is not finite gives NaN.

    Raises `KeyError`, `TypeError` or `ValueError` for a damaged model.
    """
    centre, spread = numbers(model, "centre", features), numbers(model, "spread", features)
    score_centre, score_spread = numbers(model, "score_centre"), numbers(model, "score_spread")
    if spread.min() < _LEAST_SPREAD:
        raise ValueError("'spread' is not above zero")
    run = {"layers": _layers, "radial": _radial}[model["kind"]](model, features)

    def predict(x: Floats) -> Floats:
        x = np.where(np.isfinite(x), x, np.nan)
        return run((x - centre) / spread) * score_spread + score_centre

    return predict
