"""Training examples for an index that is a regression on features of a window."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.case import Case
from depthscope.processing.case.inputs import BATCH_S, Inputs
from depthscope.processing.errors import Code, InputError
from depthscope.processing.indices.base import Compute

_LEAST_ROWS = 20


@dataclass(frozen=True)
class Examples:
    """Finite rows of features, with the score that stood at the end of each one's window."""

    features: Floats
    score: Floats
    times_s: Ints


def examples_of(
    case: Case, features: Callable[[Inputs], Compute], window_s: int, every_s: int
) -> Examples:
    """One row every `every_s` seconds, where the case has a full window and a valid score."""
    times_s = np.arange(every_s, case.seconds + 1, every_s)
    starts, stops = case.gate.spans(times_s, window_s)
    times_s = times_s[(stops - starts >= window_s) & np.isfinite(case.numeric("bis", times_s))]
    if len(times_s) == 0:
        return Examples(np.empty((0, 0)), np.empty(0), times_s)
    compute = features(Inputs(case))
    batches = np.split(times_s, np.flatnonzero(np.diff(times_s // BATCH_S)) + 1)
    rows = np.vstack([compute(batch).reshape(len(batch), -1) for batch in batches])
    finite = np.isfinite(rows).all(axis=1)
    return Examples(rows[finite], case.numeric("bis", times_s[finite]), times_s[finite])


def stacked(cases: Sequence[Examples]) -> tuple[Floats, Floats]:
    """The features and scores of all cases."""
    cases = [case for case in cases if len(case.score)]
    if sum(len(case.score) for case in cases) < _LEAST_ROWS:
        raise InputError(
            f"There are fewer than {_LEAST_ROWS} clean windows with a score to fit to.",
            Code.TOO_LITTLE_DATA,
        )
    return np.vstack([case.features for case in cases]), np.hstack([case.score for case in cases])
