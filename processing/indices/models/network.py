"""A network with one hidden layer of rectified units, stored as plain arrays.

Each unit's change from its output at the mean input is shared among the inputs by how much they
moved its sum (the rescale rule of DeepLIFT), so the credits add up to the output exactly.
"""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.dsp.jit import kernel
from depthscope.processing.indices.models.weights import Model, numbers

_BATCH = 256
_FIRST_RATE = 0.004


@kernel
def _credits(x: Floats, hidden: Floats, bias: Floats, output: Floats, group: Ints) -> Floats:
    """Row by row, since a matrix product's rounding would depend on the size of the batch."""
    credits = np.zeros((len(x), group.max() + 1))
    sums = np.empty((credits.shape[1], len(bias)))
    for row in range(len(x)):
        sums[:] = 0
        for feature in range(len(hidden)):
            own, weights, value = sums[group[feature]], hidden[feature], x[row, feature]
            for unit in range(len(bias)):
                own[unit] += value * weights[unit]
        for unit in range(len(bias)):
            moved = 0.0
            for k in range(len(sums)):
                moved += sums[k, unit]
            if moved != 0:
                slope = output[unit] * (max(bias[unit] + moved, 0) - max(bias[unit], 0)) / moved
                for k in range(len(sums)):
                    credits[row, k] += slope * sums[k, unit]
    return credits


class Network:
    """A network over `features` inputs. Raises `ValueError` for a model that is not one."""

    def __init__(self, model: Model, features: int) -> None:
        self._centre = numbers(model, "centre", features)
        self._hidden = numbers(model, "hidden", features, -1)
        self._bias = numbers(model, "bias", self._hidden.shape[1])
        self._output = numbers(model, "output", len(self._bias))
        #: The output for the mean of the training rows.
        self.base = float(numbers(model, "offset") + np.maximum(self._bias, 0) @ self._output)

    def credits(self, x: Floats, group: Ints) -> Floats:
        """What each group of features adds to `base`, for each row. `group` has one per feature."""
        return _credits(x - self._centre, self._hidden, self._bias, self._output, group)

    def __call__(self, x: Floats) -> Floats:
        return self.base + self.credits(x, np.zeros(len(self._centre), np.intp))[:, 0]


def fit_network(
    x: Floats,
    y: Floats,
    weight: Floats,
    *,
    units: int,
    steps: int,
    decay: float,
    x_scale: float,
    y_scale: float,
    seed: int,
) -> Model:
    """Fit by Adam to Huber's loss, which scikit-learn's networks lack.

    The scales are usual spreads. Errors beyond a third of `y_scale` count only in proportion.
    """
    random = np.random.default_rng(seed)
    centre, mean = x.mean(axis=0, dtype=np.float64), y.mean()
    inputs, target, weight = (
        each.astype(np.float32)
        for each in ((x - centre) / x_scale, (y - mean) / y_scale, weight / weight.mean())
    )
    hidden, bias, output, offset = parameters = [
        each.astype(np.float32)
        for each in (
            random.normal(0, x.shape[1] ** -0.5, (x.shape[1], units)),
            np.zeros(units),
            random.normal(0, 1 / units, units),
            np.zeros(1),
        )
    ]
    moments = [(np.zeros_like(each), np.zeros_like(each)) for each in parameters]
    for step in range(steps):
        rows = random.integers(len(x), size=_BATCH)
        batch = inputs[rows]
        outputs = np.maximum(batch @ hidden + bias, 0)
        error = np.clip(outputs @ output + offset - target[rows], -1 / 3, 1 / 3)
        error *= weight[rows] / _BATCH
        back = error[:, None] * output * (outputs > 0)
        gradients = (
            batch.T @ back + decay * hidden,
            back.sum(axis=0),
            outputs.T @ error + decay * output,
            error.sum(keepdims=True),
        )
        rate = _FIRST_RATE * (1 - step / steps)
        for parameter, gradient, (first, second) in zip(
            parameters, gradients, moments, strict=True
        ):
            first += 0.1 * (gradient - first)
            second += 0.01 * (gradient * gradient - second)
            parameter -= rate * first / (np.sqrt(second / (1 - 0.99 ** (step + 1))) + 1e-7)
            # Decayed weights would become subnormal numbers, on which arithmetic crawls.
            parameter[np.abs(parameter) < 1e-12] = 0
    return _stored(centre, hidden / x_scale, bias, output * y_scale, offset[0] * y_scale + mean)


def mean_of_networks(models: list[Model], share: float = 1.0) -> Model:
    """The one network that gives `share` of the mean of several."""
    centre, hidden, bias, output, offset = (
        [np.array(model[name]) for model in models]
        for name in ("centre", "hidden", "bias", "output", "offset")
    )
    common = np.mean(centre, axis=0)
    moved = [b + (common - c) @ h for c, h, b in zip(centre, hidden, bias, strict=True)]
    outputs = np.hstack(output) * share / len(models)
    return _stored(common, np.hstack(hidden), np.hstack(moved), outputs, share * np.mean(offset))


def _stored(centre: Floats, hidden: Floats, bias: Floats, output: Floats, offset: float) -> Model:
    """Without the units that the decay has switched off, but for one."""
    strength = np.abs(output) * np.abs(hidden).sum(axis=0)
    kept = strength >= 1e-3 * strength.max()
    offset += np.maximum(bias[~kept], 0) @ output[~kept]
    arrays = {
        "centre": centre,
        "hidden": hidden[:, kept],
        "bias": bias[kept],
        "output": output[kept],
        "offset": offset,
    }
    return {name: np.array(x, np.float64).round(5).tolist() for name, x in arrays.items()}
