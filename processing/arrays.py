"""Array types and small array helpers used throughout."""

from __future__ import annotations

import math
import mmap
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

_MAPPED_BYTES = 1 << 16


class Series(Protocol):
    """Values that can be read in slices, such as an array."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Floats: ...


def runs(mask: Bools) -> Ints:
    """Start and stop (exclusive) of each stretch of True, with shape (stretches, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def padded_slice(values: Series, start: int, stop: int) -> Floats:
    """A float64 copy of `values[start:stop]`, with NaN for positions outside the array."""
    result = np.full(max(stop - start, 0), np.nan)
    first, last = max(start, 0), min(stop, len(values))
    if first < last:
        result[first - start : last - start] = values[first:last]
    return result


def _empty(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """A large store gets pages of its own, which the system has back as soon as it is outgrown."""
    size = math.prod(shape) * dtype.itemsize
    if size < _MAPPED_BYTES:
        return np.empty(shape, dtype)
    return np.ndarray(shape, dtype, mmap.mmap(-1, size, access=mmap.ACCESS_COPY))


class Growing:
    """An array that is only appended to. One thread may append while others read."""

    def __init__(self, dtype: DTypeLike = np.float64, row_shape: tuple[int, ...] = ()) -> None:
        self._store = np.empty((256, *row_shape), dtype)
        self._filled = self._store[:0]

    @classmethod
    def of(cls, rows: NDArray[Any]) -> Growing:
        """Start from these rows, which are neither copied nor ever written to."""
        growing = cls()
        growing._store = growing._filled = rows
        return growing

    def __len__(self) -> int:
        return len(self._filled)

    @property
    def values(self) -> NDArray[Any]:
        """All rows so far, without a copy. Later appends leave the result as it is."""
        return self._filled

    def extend(self, rows: ArrayLike) -> None:
        rows = np.asarray(rows)
        start, stop = len(self), len(self) + len(rows)
        if start == stop:
            return
        if stop > len(self._store):
            self._store = _empty((stop + stop // 4, *self._store.shape[1:]), self._store.dtype)
            self._store[:start] = self._filled
        self._store[start:stop] = rows
        self._filled = self._store[:stop]
