"""The rival that ignores the EEG: one score for every moment of anaesthesia."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.study.agreement import ANAESTHESIA_UNDER

_STEPS_PER_POINT = 10
_STEPS = ANAESTHESIA_UNDER * _STEPS_PER_POINT + 1


def constants(readings: Sequence[Floats], patients: Sequence[int]) -> list[float]:
    """For each case, the median of the other patients' readings under 60, to a tenth of a point.

    Each patient weighs the same, so it is the constant with the least mean error on them. It is NaN
    where no other patient has such a reading. `patients` has a number from 0 for each case.
    """
    shares = np.zeros((max(patients) + 1, _STEPS))
    for values, patient in zip(readings, patients, strict=True):
        steps = np.round(values[values < ANAESTHESIA_UNDER].clip(0) * _STEPS_PER_POINT)
        shares[patient] += np.bincount(steps.astype(np.int64), minlength=_STEPS)
    shares = shares.cumsum(axis=1) / np.maximum(shares.sum(axis=1, keepdims=True), 1)
    others = shares.sum(axis=0) - shares
    medians = np.argmax(others >= others[:, -1:] / 2 - 1e-9, axis=1) / _STEPS_PER_POINT
    return [float(medians[k]) if others[k, -1] > 0.5 else math.nan for k in patients]
