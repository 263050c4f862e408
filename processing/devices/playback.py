"""What all emulators share: a recording's EEG at a device's rate, and its numerics by time."""

from __future__ import annotations

import math

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.recording import Recording

NUMERIC_NAMES = ("bis", "sqi", "sr", "emg", "sef")
_FILTER_REACH_S = 0.25


class Playback:
    """A recording as a device at `rate_hz` (by default the recording's own) would sample it."""

    def __init__(self, recording: Recording, rate_hz: float | None = None) -> None:
        self.recording = recording
        self.rate_hz = rate_hz or recording.rate_hz
        self.length = math.floor(recording.duration_s * self.rate_hz + 1e-6)
        #: The number of the next sample that `take` gives.
        self.position = 0
        self._resampler = None
        if self.rate_hz != recording.rate_hz:
            from depthscope.processing.dsp.resample import Resampler

            self._reach = math.ceil(_FILTER_REACH_S * recording.rate_hz)
            delay_s = self._reach / recording.rate_hz
            self._resampler = Resampler(recording.rate_hz, self.rate_hz, delay_s)

    def seek(self, time_s: float) -> None:
        """Go on from this time of the recording."""
        self.position = self._count(time_s)

    def take(self, time_s: float, multiple: int = 1) -> Floats:
        """The next µV up to `time_s`, in whole packets of `multiple`; none after the end."""
        start = self.position
        self.position += max(self._count(time_s) - start, 0) // multiple * multiple
        return self.eeg(start, self.position)

    def eeg(self, start: int, stop: int) -> Floats:
        """Samples `start` to `stop` in µV, with no delay; NaN in gaps and outside the recording."""
        source, step = self.recording.eeg, self.recording.rate_hz / self.rate_hz
        if stop <= start or len(source) == 0:
            return np.full(max(stop - start, 0), np.nan)
        numbers = np.arange(start, stop)
        uv: Floats = source.take(np.rint(numbers * step).astype(np.int64), mode="clip")
        if self._resampler:
            first = math.floor(start * step) - self._reach - 2
            around = np.arange(first, math.ceil(stop * step) + self._reach + 2)
            x = source.take(around, mode="clip")
            if (known := np.isfinite(x)).any():
                # Bridging the gaps keeps the filter from widening them.
                x = x if known.all() else np.interp(around, around[known], x[known])
                smooth = self._resampler(x, first - self._reach, start, stop)
                uv = np.where(np.isfinite(uv), smooth, np.nan)
        return np.where((numbers >= 0) & (numbers < self.length) & np.isfinite(uv), uv, np.nan)

    def number(self, name: str, time_s: float) -> float:
        numeric = self.recording.numerics.get(name)
        return float(numeric.at(np.array([time_s]))[0]) if numeric else math.nan

    def numbers(self, time_s: float) -> dict[str, float]:
        """Each of `NUMERIC_NAMES` as it stood at that time, or NaN.

        A monitor shows no number without a signal quality, so a recording that has none is
        given 100 while it has a BIS.
        """
        values = {name: self.number(name, time_s) for name in NUMERIC_NAMES}
        if math.isnan(values["sqi"]) and not math.isnan(values["bis"]):
            values["sqi"] = 100.0
        return values

    def _count(self, time_s: float) -> int:
        return min(max(math.floor(time_s * self.rate_hz + 1e-6), 0), self.length)


class Ticker:
    """The multiples of `every_s` as they fall due, for what a monitor sends by the clock."""

    def __init__(self, every_s: float, start_s: float) -> None:
        self._every_s = every_s
        self._next = math.ceil(start_s / every_s - 1e-9)

    def due(self, time_s: float) -> list[float]:
        """The times up to `time_s` that have not been given yet."""
        first = self._next
        self._next = max(first, math.floor(time_s / self._every_s + 1e-9) + 1)
        return [tick * self._every_s for tick in range(first, self._next)]
