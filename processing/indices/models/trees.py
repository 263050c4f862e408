"""Boosted regression trees, stored as complete binary trees in plain arrays.

Node k has the children 2k + 1 (feature at most the threshold) and 2k + 2. Every node holds the mean
output of the training rows that reached it, so each step down a tree can be credited to the feature
that decided it, and the credits add up to the output exactly.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.dsp.jit import kernel
from depthscope.processing.indices.models.weights import Model, numbers

DEPTH = 3
_SPLITS = 2**DEPTH - 1
_NODES = 2 * _SPLITS + 1
_ALWAYS_LEFT = 1e9


@kernel
def _credits(x: Floats, feature: Ints, threshold: Floats, value: Floats, group: Ints) -> Floats:
    credits = np.zeros((len(x), group.max() + 1))
    for tree in range(len(feature)):
        for row in range(len(x)):
            node = 0
            for _ in range(DEPTH):
                deciding = feature[tree, node]
                child = 2 * node + 1 + (x[row, deciding] > threshold[tree, node])
                credits[row, group[deciding]] += value[tree, child] - value[tree, node]
                node = child
    return credits


class Trees:
    """A sum of trees over `features` inputs. Raises `ValueError` for a model that is not one."""

    def __init__(self, model: Model, features: int) -> None:
        feature = numbers(model, "feature", -1, _SPLITS)
        if feature.min() < 0 or feature.max() >= features:
            raise ValueError("a tree asks for a feature that does not exist")
        self._feature = feature.astype(np.intp)
        self._threshold = numbers(model, "threshold", len(feature), _SPLITS)
        self._value = numbers(model, "value", len(feature), _NODES)
        #: The output before any feature is known: the mean of the training rows.
        self.base = float(self._value[:, 0].sum())

    def credits(self, x: Floats, group: Ints) -> Floats:
        """What each group of features adds to `base`, for each row. `group` has one per feature."""
        x = np.ascontiguousarray(x, np.float64)
        return _credits(x, self._feature, self._threshold, self._value, group)


def _flatten(node: dict[str, Any], at: int, rows: tuple[Floats, Floats, Floats]) -> float:
    """Write one of LightGBM's nodes and all below it; returns its count of training rows."""
    feature, threshold, value = rows
    if "split_feature" not in node:
        value[at] = node["leaf_value"]
        if at < _SPLITS:
            _flatten(node, 2 * at + 1, rows)
        return float(node.get("leaf_count", 1))
    feature[at], threshold[at] = node["split_feature"], node["threshold"]
    counts = [
        _flatten(node[side], 2 * at + k, rows)
        for k, side in ((1, "left_child"), (2, "right_child"))
    ]
    value[at] = np.average(value[2 * at + 1 : 2 * at + 3], weights=counts)
    return sum(counts)


def mean_of_boosters(boosters: list[Any], rounds: int, share: float = 1.0) -> Model:
    """The model that gives `share` of the mean of LightGBM boosters, each cut to `rounds` trees."""
    trees = [tree for each in boosters for tree in each.dump_model(rounds)["tree_info"]]
    feature = np.zeros((len(trees), _SPLITS))
    threshold = np.full((len(trees), _SPLITS), _ALWAYS_LEFT)
    value = np.zeros((len(trees), _NODES))
    for number, tree in enumerate(trees):
        _flatten(tree["tree_structure"], 0, (feature[number], threshold[number], value[number]))
    return {
        "feature": feature.astype(int).tolist(),
        "threshold": threshold.round(3).tolist(),
        "value": (value * share / len(boosters)).round(4).tolist(),
    }
