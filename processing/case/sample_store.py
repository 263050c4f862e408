"""A case's raw samples, held exactly in a fraction of their size."""

from __future__ import annotations

import zlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from depthscope.processing.arrays import Floats, Growing, Ints

#: No piece can have more levels than two bytes count.
PIECE_SAMPLES = 1 << 16
_HALF_BYTE = 128


def _packed(codes: Ints) -> bytes:
    """EEG moves by few levels a sample, so the high bytes of its steps take hardly any room."""
    steps = (np.diff(codes, prepend=0) + _HALF_BYTE).astype("<u2")
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return packer.compress(steps.view(np.uint8).reshape(-1, 2).T.tobytes()) + packer.flush()


@lru_cache(maxsize=8)
def _unpacked(packed: bytes) -> Ints:
    low, high = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(2, -1).astype(np.uint16)
    return np.cumsum((high << 8 | low) - np.uint16(_HALF_BYTE), dtype=np.uint16)


class _Piece(NamedTuple):
    """A converter has few levels, so each sample is kept as the number of its level.

    Where that would save nothing, `codes` is None and `levels` are the samples themselves.
    """

    levels: Floats
    codes: bytes | None

    @classmethod
    def of(cls, samples: Floats) -> _Piece:
        # Compared as bits, so that NaN is one level and -0.0 is not 0.0.
        bits, codes = np.unique(samples.view(np.int64), return_inverse=True)
        if bits.nbytes + 2 * len(samples) >= samples.nbytes:
            return cls(samples.copy(), None)
        return cls(bits.view(np.float64), _packed(codes))

    def part(self, start: int, stop: int) -> Floats:
        if self.codes is None:
            return self.levels[start:stop]
        return self.levels[_unpacked(self.codes)[start:stop]]


class SampleStore:
    """Float64 samples that are only appended to. One thread may append while others read.

    It starts from `first`, which is neither written to nor, until more is appended, copied.
    """

    def __init__(self, first: Floats | None = None) -> None:
        newest = Growing() if first is None else Growing.of(np.asarray(first, np.float64))
        # Replaced as a whole, so that a reader sees each sample exactly once.
        self._held: tuple[tuple[_Piece, ...], Growing] = (), newest

    def __len__(self) -> int:
        pieces, newest = self._held
        return len(pieces) * PIECE_SAMPLES + len(newest)

    def __getitem__(self, span: slice) -> Floats:
        """Consecutive samples, which later appends leave as they are."""
        pieces, growing = self._held
        packed, newest = len(pieces) * PIECE_SAMPLES, growing.values
        start, stop, step = span.indices(packed + len(newest))
        if step != 1:
            raise IndexError("Only consecutive samples can be read.")
        last = newest[max(start - packed, 0) : max(stop - packed, 0)]
        firsts = range(start - start % PIECE_SAMPLES, min(stop, packed), PIECE_SAMPLES)
        parts = [pieces[at // PIECE_SAMPLES].part(max(start - at, 0), stop - at) for at in firsts]
        return np.concatenate([*parts, last]) if parts else last

    def extend(self, samples: Floats) -> None:
        for start in range(0, len(samples), PIECE_SAMPLES):
            pieces, newest = self._held
            newest.extend(samples[start : start + PIECE_SAMPLES])
            if whole := len(newest) // PIECE_SAMPLES * PIECE_SAMPLES:
                rows = newest.values[:whole].reshape(-1, PIECE_SAMPLES)
                rest = Growing.of(newest.values[whole:].copy())
                self._held = (*pieces, *map(_Piece.of, rows)), rest
