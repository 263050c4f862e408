"""A case's analysed signal, of which a long live case holds only the newest hour."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from depthscope.processing.arrays import Floats, Growing, Ints
from depthscope.processing.dsp.sampling import ANALYSIS_HZ

#: Older seconds are made again in pieces of this length.
PIECE_S = 32
KEPT_S = 3600
_REMEMBERED_PIECES = 16


class FrameStore:
    """One row of float32 samples a second. One thread may append while others read."""

    def __init__(self) -> None:
        # The first second that is held, and the rows from there. Replaced as a whole.
        self._held = 0, Growing(np.float32, (ANALYSIS_HZ,))
        self._piece: Callable[[int], Floats] | None = None

    def __len__(self) -> int:
        first, rows = self._held
        return first + len(rows)

    def __getitem__(self, seconds: slice | Ints) -> Floats:
        first, growing = self._held
        held = growing.values
        if not (first and self._piece):
            return held[seconds]
        count = first + len(held)
        rows = np.arange(*seconds.indices(count)) if isinstance(seconds, slice) else seconds
        rows = np.where(rows < 0, rows + count, rows)
        frames, pieces = held[np.maximum(rows - first, 0)], rows // PIECE_S
        older = np.flatnonzero(rows < first)
        for run in np.split(older, np.flatnonzero(np.diff(pieces[older])) + 1):
            if len(run):
                frames[run] = self._piece(int(pieces[run[0]]))[rows[run] % PIECE_S]
        return frames

    def forget_old(self, make_piece: Callable[[int], Floats]) -> None:
        """From now on, old rows give way to a function that makes the piece of a number again."""
        self._piece = lru_cache(_REMEMBERED_PIECES)(make_piece)

    def extend(self, frames: Floats) -> None:
        first, rows = self._held
        rows.extend(frames)
        if self._piece and (old := len(rows) - KEPT_S) > KEPT_S // 8:
            old -= old % PIECE_S
            newest = Growing(np.float32, (ANALYSIS_HZ,))
            newest.extend(rows.values[old:])
            self._held = first + old, newest
