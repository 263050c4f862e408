"""A case's masked Hilbert spectrum, computed once, in any order, and kept small."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from depthscope.processing.arrays import Floats, Growing, Ints, runs
from depthscope.processing.case import ANALYSIS_HZ, Case
from depthscope.processing.dsp import hilbert_spectrum as spectrum
from depthscope.processing.dsp.relief import SLOW_HZ
from depthscope.processing.engine.slow_artefacts import flags_between, slow_artefacts
from depthscope.processing.indices import suppression
from depthscope.processing.quality.artefacts import Artefact

#: Steps of 0.25 Hz through α, which then widen, since β has little detail.
FREQUENCY_HZ = np.r_[np.arange(0.5, 13, 0.25), 13 + np.linspace(0, 1, 27) * np.linspace(6, 17, 27)]
#: The past is computed, and summed up, in blocks of this length.
BLOCK_S = 32
FINE_HZ = 10
#: A second with a blink has a say in a mean only where there is hardly another.
BLINK_WEIGHT = 0.02

_SMOOTHING_HZ = 0.6
_KEPT_FINE_S = 100
_SLOW = int(np.searchsorted(FREQUENCY_HZ, SLOW_HZ))
_UNKNOWN, _SPOILT, _BLINK, _CLEAN = range(4)
#: For each of those kinds of second: its weight in a mean, and whether it is usable and known.
_COUNTS = np.array([(0, 0, 0), (0, 0, 1), (BLINK_WEIGHT, 1, 1), (1, 1, 1)], np.float32)


class SpectrumHistory:
    """One row a second, and fine rows for the seconds last asked for. It serves one thread.

    It reads only the seconds that the engine had read at the last `catch_up`. A row needs
    `CONTEXT_S` of the signal after it, so `seconds` trails by that much.
    """

    def __init__(self, case: Case) -> None:
        self.case, self.seconds = case, 0
        self._kinds = np.zeros(0, np.uint8)
        self._rows = np.zeros((0, len(FREQUENCY_HZ)), np.float16)
        self._blocks = np.zeros((0, len(FREQUENCY_HZ) + _COUNTS.shape[1]), np.float32)
        self._fine: dict[int, Floats] = {}
        self._totals = Growing(row_shape=(2,))
        self._totals.extend([(0, 0)])

    def catch_up(self) -> None:
        """Take in the seconds that the case has gained, without computing their spectra."""
        start, stop = self.seconds, self.case.seconds - spectrum.CONTEXT_S
        if stop <= start:
            return
        if (blocks := math.ceil(stop / BLOCK_S)) > len(self._blocks):
            blocks += blocks // 8 + 8
            self._blocks = _lengthened(self._blocks, blocks)
            self._kinds = _lengthened(self._kinds, blocks * BLOCK_S)
            self._rows = _lengthened(self._rows, blocks * BLOCK_S)
        spoilt = np.cumsum(self._left_out(start, stop))
        suppressed = _suppressed_until(self.case, np.arange(start, stop + 1))[1:]
        self._totals.extend(self._totals.values[-1] + np.column_stack([spoilt, suppressed]))
        self.seconds = stop

    @property
    def progress(self) -> float:
        """The share of `seconds` that is computed."""
        return int(self._blocks[:, -1].sum(dtype=float)) / self.seconds if self.seconds else 1.0

    def advance(self) -> bool:
        """Compute one more block: the newest, then ever closer ones. False if none is missing."""
        starts = np.arange(0, self.seconds, BLOCK_S)
        known = self._blocks[: len(starts), -1]
        missing = np.flatnonzero(known < np.minimum(self.seconds - starts, BLOCK_S))
        if not len(missing):
            return False
        newest = missing[-1] == len(starts) - 1
        start = starts[-1 if newest else missing[np.argmax((missing + 1) & ~missing)]]
        self.fill(start, min(start + BLOCK_S, self.seconds))
        return True

    def fill(self, start: int, stop: int) -> None:
        """Compute those of these seconds that are missing."""
        for first, last in (runs(self._kinds[start:stop] == _UNKNOWN) + start).tolist():
            for piece in range(first, last, BLOCK_S):
                self._compute(piece, min(piece + BLOCK_S, last))

    def fine(self, start: int, stop: int) -> Floats:
        """Amplitude in µV at `FINE_HZ` rows a second, NaN in spoilt seconds."""
        kept, missing = self._fine, [each not in self._fine for each in range(start, stop)]
        for first, last in (runs(np.array(missing)) + start).tolist():
            rows = self._compute(first, last).reshape(last - first, FINE_HZ, -1)
            kept.update(zip(range(first, last), map(np.copy, rows), strict=True))
        wanted = {second: kept.pop(second) for second in range(start, stop)}
        self._fine = dict(list(kept.items())[len(wanted) - _KEPT_FINE_S :]) | wanted
        return np.concatenate(list(wanted.values()))

    def blinks(self, start: int, stop: int) -> NDArray[np.bool_]:
        return np.asarray(self._kinds[start:stop] == _BLINK)

    def shares(self, edges_s: Ints) -> tuple[Floats, Floats]:
        """The share of each stretch that is spoilt, and of its rest that is suppressed."""
        spoilt, suppressed = np.diff(self._totals.values[edges_s], axis=0).T
        length = np.diff(edges_s)
        return spoilt / length, np.minimum(suppressed / np.maximum(length - spoilt, 1), 1)

    def sums(self, edges_s: Ints) -> tuple[Floats, Floats, Floats]:
        """Of each stretch's computed seconds: weighted amplitudes, weights and usable seconds.

        Stretches that are longer than a block are rounded to whole blocks.
        """
        if np.diff(edges_s).min() >= BLOCK_S:
            blocks = self._blocks[: math.ceil(edges_s[-1] / BLOCK_S)]
            sums = np.add.reduceat(blocks, (edges_s[:-1] + BLOCK_S // 2) // BLOCK_S)
        else:
            seconds = self._weighted(edges_s[0], edges_s[-1])
            sums = np.add.reduceat(seconds, edges_s[:-1] - edges_s[0])
        return sums[:, :-3], sums[:, -3], sums[:, -2]

    def _weighted(self, start: int, stop: int) -> Floats:
        counts = _COUNTS[self._kinds[start:stop]]
        return np.hstack([self._rows[start:stop] * counts[:, :1], counts])

    def _left_out(self, start: int, stop: int) -> NDArray[np.bool_]:
        """A test tone is spoilt too, but stays."""
        flags = flags_between(self.case, start, stop)
        return np.asarray(flags & (Artefact.SPOILT | Artefact.TONE).value == Artefact.SPOILT.value)

    def _compute(self, start: int, stop: int) -> Floats:
        """Store those seconds, and give their fine rows."""
        context = spectrum.CONTEXT_S
        first, last = start - context, stop + context
        signal = self.case.analysed(first, last)
        signal[np.repeat(self._left_out(first, last), ANALYSIS_HZ)] = np.nan
        _, _, power = spectrum.hilbert_spectrum(signal, ANALYSIS_HZ, threads=1)
        power = power.reshape(last - first, FINE_HZ, -1, power.shape[1])[context:-context]
        squares = _squared_amplitude(power)
        blinks = slow_artefacts(self.case, start, stop)
        squares[blinks, :, :_SLOW] = 0
        rows = np.sqrt(squares.mean(axis=1))
        kinds = np.where(np.isnan(rows[:, 0]), _SPOILT, np.where(blinks, _BLINK, _CLEAN))
        self._kinds[start:stop] = kinds
        self._rows[start:stop] = np.nan_to_num(rows).clip(0, np.finfo(np.float16).max)
        for block in range(start // BLOCK_S, math.ceil(stop / BLOCK_S)):
            self._blocks[block] = self._weighted(block * BLOCK_S, (block + 1) * BLOCK_S).sum(axis=0)
        return np.sqrt(squares.reshape(-1, len(FREQUENCY_HZ)))


def _squared_amplitude(power: Floats) -> Floats:
    """From (seconds, fine rows, rows, 0.25 Hz bins) to (seconds, fine rows, `FREQUENCY_HZ`)."""
    from scipy.ndimage import correlate1d

    places = FREQUENCY_HZ / spectrum.STEP_HZ
    below, reach = places.astype(int), round(3 * _SMOOTHING_HZ / spectrum.STEP_HZ)
    power = power[..., : below[-1] + reach + 2].mean(axis=2)
    power[..., : below[0]] = 0  # Drift.
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) * spectrum.STEP_HZ / _SMOOTHING_HZ) ** 2)
    smooth = correlate1d(power, 2 * spectrum.STEP_HZ * bell, mode="constant")
    share = (places - below).astype(np.float32)
    return np.asarray(smooth[..., below] * (1 - share) + smooth[..., below + 1] * share)


def _suppressed_until(case: Case, times_s: Ints) -> Floats:
    """The suppressed time from the first of these times to each."""
    pauses_s, _ = suppression.stretches(case, times_s[0], times_s[-1])
    if not len(pauses_s):
        return np.zeros(len(times_s))
    totals = np.r_[0, np.cumsum(np.diff(pauses_s))].repeat(2)[1:-1]
    until = np.interp(times_s, pauses_s.ravel(), totals)
    return np.asarray(until - until[0])


def _lengthened(rows: NDArray[Any], length: int) -> NDArray[Any]:
    longer = np.zeros((length, *rows.shape[1:]), rows.dtype)
    longer[: len(rows)] = rows
    return longer
