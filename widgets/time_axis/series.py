"""The rows of one case in bins, kept from one drawing to the next."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.case import Case
from depthscope.widgets.binning import Binned, extremes
from depthscope.widgets.time_axis.strip import Strip


class Series:
    """Each method gives the edges of the bins in seconds, and the bins."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._binned: dict[object, Binned] = {}

    def over(
        self,
        strip: Strip,
        key: object,
        rows: int,
        fetch: Callable[[int, int], Floats],
        reduce: Callable[[Floats], Floats] = extremes,
    ) -> tuple[Floats, Floats]:
        """`fetch` and `reduce` are as for `Binned`, and the same whenever `key` is."""
        binned = self._binned.setdefault(key, Binned(fetch, reduce))
        edges_s, bins = binned.over(strip.start_s - 1, strip.end_s, rows)
        return edges_s, bins.reshape(-1, 2) if reduce is extremes else bins

    def column(
        self, strip: Strip, name: str, reduce: Callable[[Floats], Floats] = extremes
    ) -> tuple[Floats, Floats]:
        case = self.case
        rows = len(case.column(name))
        return self.over(strip, (name, reduce), rows, lambda a, b: case.column(name)[a:b], reduce)

    def numeric(self, strip: Strip, name: str, until_s: float) -> tuple[Floats, Floats]:
        case = self.case
        return self.over(
            strip, name, int(until_s), lambda a, b: case.numeric(name, np.arange(a, b) + 1.0)
        )

    def value(self, name: str, time_s: float, *, of_monitor: bool) -> float:
        """One second's own value, or NaN."""
        if of_monitor:
            return float(self.case.numeric(name, np.array([time_s]))[0])
        column = self.case.column(name)
        return float(column[int(time_s) - 1]) if 1 <= int(time_s) <= len(column) else math.nan


def smoothed(bins: Floats, passes: int) -> Floats:
    """Each pass averages every bin with its neighbours in time. Blank bins stay blank."""
    for _ in range(passes):
        before, after = np.concatenate([bins[:1], bins[:-1]]), np.concatenate([bins[1:], bins[-1:]])
        sides = (np.where(np.isnan(each), bins, each) for each in (before, after))
        bins = (2 * bins + sum(sides)) / 4
    return bins
