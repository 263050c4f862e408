"""The fitted part of `depth`: trees, a network, a smoother, the range for BIS and the guards."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Bools, Floats
from depthscope.processing.dsp.jit import kernel
from depthscope.processing.indices.depth.continuity import CAUSE_WITH_DIPS
from depthscope.processing.indices.depth.features import CAUSE_OF
from depthscope.processing.indices.depth.guards import Guards
from depthscope.processing.indices.models.network import Network
from depthscope.processing.indices.models.trees import Trees
from depthscope.processing.indices.models.weights import Model, numbers

# That of weights which do not state theirs.
_LET_GO_POINTS = 35.0
_MOST_GAIN = 0.5


@kernel
def smooth(
    parts: Floats,
    restart: Bools,
    state: Floats,
    time_constant_s: float,
    let_go_points: float = _LET_GO_POINTS,
) -> Floats:
    """Smooth the sum of each row, and its parts alike: steady in noise, quick on a real change.

    The gain grows with the square of the distance from the model, over `let_go_points`.
    `state` is the last smoothed row, and is updated. A row of NaN leaves it as it is.
    """
    smoothed = np.empty_like(parts)
    for row in range(len(parts)):
        distance = 0.0
        for k in range(len(state)):
            distance += parts[row, k] - state[k]
        gain = min(1 / time_constant_s + (distance / let_go_points) ** 2, _MOST_GAIN)
        fresh = restart[row] or np.isnan(state[0])
        for k in range(len(state)):
            if fresh:
                state[k] = parts[row, k]
            elif not np.isnan(distance):
                state[k] += gain * (parts[row, k] - state[k])
            smoothed[row, k] = state[k]
    return smoothed


class DepthModel:
    """A checked model. Raises `KeyError` or `ValueError` for a damaged one.

    Only a fit with awake people has `guards`.
    """

    def __init__(self, model: Model) -> None:
        self.trees = Trees(model["trees"], len(CAUSE_OF))
        self._parts: list[Trees | Network] = [self.trees]
        #: Weights of version 1 never saw a low-pass, and read waking behind one as anaesthesia.
        self.knows_filters = "network" in model
        if self.knows_filters:
            self._parts.append(Network(model["network"], len(CAUSE_WITH_DIPS)))
        #: The output before any feature is known.
        self.base = sum(part.base for part in self._parts)
        self.guards = Guards(model["guards"]) if "guards" in model else None
        self.time_constant_s = float(numbers(model, "time_constant_s"))
        self.let_go_points = float(
            numbers({"let_go_points": _LET_GO_POINTS, **model}, "let_go_points")
        )
        if min(self.time_constant_s, self.let_go_points) < 1:
            raise ValueError("'time_constant_s' or 'let_go_points' is under 1")
        self._knots = numbers(model, "range_knots", -1)
        self._below = np.abs(numbers(model, "range_below", len(self._knots)))
        self._above = np.abs(numbers(model, "range_above", len(self._knots)))

    def credits(self, x: Floats) -> Floats:
        """What each cause adds to `base`, for each row of `with_dips`."""
        return np.sum([part.credits(x, CAUSE_WITH_DIPS) for part in self._parts], axis=0)

    def margins(self, depth: Floats) -> tuple[Floats, Floats]:
        """How far the 90 % range reaches below and above each value."""
        return np.interp(depth, self._knots, self._below), np.interp(
            depth, self._knots, self._above
        )
