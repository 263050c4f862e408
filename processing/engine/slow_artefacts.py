"""The seconds whose slow waves come from the eyes or the skin. Amplitudes are in µV."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Bools, Floats, Ints
from depthscope.processing.case import ANALYSIS_HZ, Case
from depthscope.processing.quality.artefacts import Artefact

_FLAGGED = (Artefact.BLINK | Artefact.MOVEMENT).value
#: The flags name only sure blinks. For so long after one, any lesser swing counts too, and for
#: so long a brief pulse.
_SWINGS_S, _PULSES_S = 10, 60
#: Means of this many samples keep the slow waves.
_SLOW_SAMPLES = 10
_TAPER = np.hanning(ANALYSIS_HZ) / np.sqrt((np.hanning(ANALYSIS_HZ) ** 2).mean())


def power_by_hertz(frames: Floats) -> Floats:
    """µV² in each hertz of each second."""
    centred = frames - frames.mean(axis=1, keepdims=True)
    return 2 * np.abs(np.fft.rfft(centred * _TAPER, norm="forward")) ** 2


def flags_between(case: Case, start: int, stop: int) -> Ints:
    """The artefact flags of those seconds, with none for those outside the case."""
    flags, known = np.zeros(stop - start, np.int64), case.artefacts[max(start, 0) : stop]
    flags[max(-start, 0) :][: len(known)] = known
    return flags


def slow_artefacts(case: Case, start: int, stop: int) -> Bools:
    """For each of those seconds. It reads one second beyond `stop`.

    A swing that the flags let pass counts only soon after a blink, or on an EEG with the fast
    activity of waking, which slow waves and bursts lack.
    """
    frames = case.analysed(start - 1, stop + 1).reshape(-1, ANALYSIS_HZ)
    flags = flags_between(case, start - 1 - _PULSES_S, stop + 1)
    seconds = np.arange(len(flags))
    last_blink = np.maximum.accumulate(np.where(flags & Artefact.BLINK.value, seconds, -np.inf))
    since_blink, flags = (seconds - last_blink)[_PULSES_S:], flags[_PULSES_S:]

    slow = frames[:, : -(ANALYSIS_HZ % _SLOW_SAMPLES)].reshape(len(frames), -1, _SLOW_SAMPLES)
    slow, power = slow.mean(axis=2), power_by_hertz(frames)
    middle, fast = np.sqrt(power[:, 6:16].sum(axis=1)), np.sqrt(power[:, 25:45].sum(axis=1))
    swing, away = np.ptp(slow, axis=1), np.abs(slow - np.median(slow, axis=1, keepdims=True))
    lesser = swing > np.maximum(20, 4 * middle)
    found = (
        (flags & _FLAGGED != 0)
        | (swing > np.maximum(40, 7 * middle)) & (fast > np.maximum(0.5 * middle, 1))
        | (since_blink <= _SWINGS_S) & lesser & (fast > np.maximum(0.2 * middle, 1))
        | (since_blink <= _PULSES_S) & lesser & (away.max(axis=1) > 5 * np.median(away, axis=1))
    ) & (flags & Artefact.SPOILT.value == 0)
    return np.asarray(found[:-2] | found[1:-1] | found[2:])
