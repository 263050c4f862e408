"""Knowing a stretch of EEG again by the times of its landmarks.

A landmark is a moment at which the 3-21 Hz envelope is higher than for 1.25 s on either side. There
is one about every 2.7 s. Its time does not depend on where a file starts, or on its gain, rate or
resolution, and says nothing of the amplitude, the spectrum or the waves between. The matching is
that of audio fingerprints: a few successive intervals propose an alignment, and the landmarks that
follow confirm it. Only numpy is loaded.
"""

from __future__ import annotations

import base64
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from depthscope.processing.arrays import Floats, Ints

# Stored weights rest on these three: other values would find other landmarks.
TICKS_PER_S = 100
_BAND_HZ = (3.0, 21.0)
_REACH_S = 1.25

_BLOCK_S, _MARGIN_S = 64, 4
_ENVELOPE_POINTS = 8192
#: Under this the envelope is rounding error.
_LEAST_UV = 1e-3
_CONTINUED = 255

#: This many successive intervals, in steps of `_SEED_TICKS`, propose an alignment.
_SEED, _SEED_TICKS = 5, 4
#: It holds if, of that many landmarks from there on, so many lie within a tick of the other's.
_CHECKED, _NEEDED = 24, 13
#: The periods of a heart or a stimulator, whose beats line up in any two patients.
_BEAT_TICKS = 1 / np.linspace(1 / 250, 1 / 20, 400)
_MOST_REGULAR = 0.85


def _peaks(block: Floats, rate_hz: float) -> Floats:
    """The landmarks of a block, in seconds from its start."""
    known = np.isfinite(block)
    if not known.any():
        return np.empty(0)
    size = round(_BLOCK_S * rate_hz)
    spectrum = np.fft.rfft(np.where(known, block - block[known].mean(), 0), size)
    place = (np.fft.rfftfreq(size, 1 / rate_hz) - _BAND_HZ[0]) / (_BAND_HZ[1] - _BAND_HZ[0])
    inside = (place > 0) & (place < 1)
    band = spectrum[inside] * np.sin(np.pi * place[inside]) ** 2
    envelope = np.abs(np.fft.ifft(band, _ENVELOPE_POINTS, norm="forward")) * 2 / size

    before, at, after = envelope[:-2], envelope[1:-1], envelope[2:]
    tops = np.flatnonzero((at > before) & (at >= after) & (at > _LEAST_UV))
    before, at, after = before[tops], at[tops], after[tops]
    offset = (after - before) / (2 * ((at - before) + (at - after)))
    times_s = (tops + 1 + offset) * size / rate_hz / _ENVELOPE_POINTS
    heights = at + offset * (after - before) / 4
    near = np.abs(times_s[:, None] - times_s) <= _REACH_S
    return times_s[~(near & (heights > heights[:, None])).any(axis=1)]


def find(eeg: Floats, rate_hz: float) -> Ints:
    """The rising times of the landmarks, in ticks. `eeg` is in µV, with NaN in gaps."""
    found: list[Floats] = [np.empty(0)]
    step_s = _BLOCK_S - 2 * _MARGIN_S
    for start_s in range(0, math.ceil(len(eeg) / rate_hz), step_s):
        first = round(max(start_s - _MARGIN_S, 0) * rate_hz)
        with np.errstate(all="ignore"):
            times_s = _peaks(eeg[first : first + round(_BLOCK_S * rate_hz)], rate_hz)
        times_s += first / rate_hz
        found.append(times_s[(times_s >= start_s) & (times_s < start_s + step_s)])
    return np.unique(np.round(np.concatenate(found) * TICKS_PER_S).astype(np.int64))


def encode(ticks: Ints) -> str:
    """Base64 of the intervals from time 0. Each is a sum of bytes, of which the last is not 255."""
    whole, rest = np.divmod(np.diff(ticks, prepend=0), _CONTINUED)
    packed = np.full(int((whole + 1).sum()), _CONTINUED, np.uint8)
    packed[np.cumsum(whole + 1) - 1] = rest
    return base64.b64encode(packed.tobytes()).decode()


def decode(text: str) -> Ints:
    """The ticks that `encode` was given. Raises ValueError or TypeError for anything else."""
    packed = np.frombuffer(base64.b64decode(text, validate=True), np.uint8)
    ticks = np.cumsum(packed, dtype=np.int64)[packed != _CONTINUED]
    if (np.diff(ticks) == 0).any():
        raise ValueError("two landmarks are at one time")
    return ticks


def _seeds(ticks: Ints) -> Ints:
    """A number for the intervals that follow each landmark."""
    if len(ticks) <= _SEED:
        return np.empty(0, np.int64)
    steps = np.minimum(np.diff(ticks) // _SEED_TICKS, 4095)
    return sliding_window_view(steps, _SEED) @ (4096 ** np.arange(_SEED, dtype=np.int64))


def _confirmed(own: Ints, other: Ints) -> bool:
    """Whether two runs of landmarks, aligned at their first, agree as chance never would."""
    own, other = own[:_CHECKED] - own[0], other[: 2 * _CHECKED] - other[0]
    shared = own[(np.abs(own[:, None] - other) <= 1).any(axis=1)]
    if len(shared) < _NEEDED:
        return False
    phases = np.exp(2j * np.pi * np.diff(shared) / _BEAT_TICKS[:, None])
    return bool(phases.mean(axis=1).real.max() < _MOST_REGULAR)


class Catalogue:
    """The encoded landmarks of many recordings, to be searched without trying each in turn."""

    def __init__(self, recordings: Sequence[str]) -> None:
        self._ticks = [decode(text) for text in recordings]
        seeds = [_seeds(ticks) for ticks in self._ticks]
        self._starts = np.cumsum([0, *map(len, seeds)])
        every = np.concatenate([np.empty(0, np.int64), *seeds])
        self._order = np.argsort(every, kind="stable")
        self._sorted = every[self._order]

    def overlapping(self, text: str) -> Iterator[int]:
        """The position of each recording that has a stretch of EEG in common with this one."""
        ticks, found = decode(text), set()
        seeds, places = np.unique(_seeds(ticks), return_index=True)
        starts, stops = (np.searchsorted(self._sorted, seeds, side) for side in ("left", "right"))
        for k in np.flatnonzero(starts < stops):
            entries = self._order[starts[k] : stops[k]]
            # A seed that recurs within a recording comes from a rhythm, so its first will do.
            owners = np.searchsorted(self._starts, entries, "right") - 1
            for owner, first in zip(*np.unique(owners, return_index=True), strict=True):
                place = entries[first] - self._starts[owner]
                if owner not in found and _confirmed(
                    ticks[places[k] :], self._ticks[owner][place:]
                ):
                    found.add(owner)
                    yield int(owner)
