"""From raw samples at any rate to the analysed signal: 125 Hz, without offset and mains."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Floats, Growing, Series, padded_slice
from depthscope.processing.case.case import RESAMPLER_DELAY_S
from depthscope.processing.case.frame_store import PIECE_S
from depthscope.processing.dsp.biquads import Biquads, notch, offset_blocker
from depthscope.processing.dsp.jit import kernel
from depthscope.processing.dsp.resample import Resampler
from depthscope.processing.dsp.sampling import ANALYSIS_HZ, MAINS_HZ, second_edges

# The last sample stands in for lost ones for this long, so that one lost packet spoils nothing.
BRIDGE_S = 0.02
_OFFSET_CUTOFF_HZ = 0.16
_NOTCH_WIDTH_HZ = 2.0
# Sampled too slowly, mains folds into the EEG's own band, where a notch must take little else.
_ALIAS_NOTCH_WIDTH_HZ = 0.5


@kernel
def _bridge(x: Floats, longest: int) -> None:
    missing = longest
    for i in range(len(x)):
        if np.isfinite(x[i]):
            missing = 0
        else:
            missing += 1
            x[i] = x[i - 1] if missing <= longest else np.nan


class Conditioner:
    """Conditions whole seconds, which must be asked for in order.

    One that is `repeatable` can give any piece of `PIECE_S` seconds `again`, on any thread.
    """

    def __init__(self, rate_hz: float, *, repeatable: bool = False) -> None:
        self._rate_hz = rate_hz
        self._resampler = (
            None if rate_hz == ANALYSIS_HZ else Resampler(rate_hz, ANALYSIS_HZ, RESAMPLER_DELAY_S)
        )
        sections = [offset_blocker(_OFFSET_CUTOFF_HZ, ANALYSIS_HZ)]
        for mains_hz in MAINS_HZ:
            sections.append(notch(mains_hz, _NOTCH_WIDTH_HZ, ANALYSIS_HZ))
            if mains_hz > rate_hz / 2:
                sections.append(notch(rate_hz - mains_hz, _ALIAS_NOTCH_WIDTH_HZ, ANALYSIS_HZ))
        self._filter = Biquads(sections)
        self._states = Growing(row_shape=self._filter.state.shape) if repeatable else None

    def __call__(self, samples: Series, start_s: int, stop_s: int) -> Floats:
        """Those seconds of `samples` (the case so far) in µV, with shape (seconds, 125)."""
        x = self._resampled(samples, start_s, stop_s)
        if self._states is None:
            return self._filter(x)
        head, *pieces = np.split(x, range(-start_s % PIECE_S, len(x), PIECE_S))
        frames = [self._filter(head)]
        for piece in pieces:
            self._states.extend([self._filter.state])
            frames.append(self._filter(piece))
        return np.concatenate(frames)

    def again(self, samples: Series, piece: int) -> Floats:
        """The piece of that number, as the engine keeps it."""
        assert self._states is not None
        x = self._resampled(samples, piece * PIECE_S, (piece + 1) * PIECE_S)
        with np.errstate(over="ignore"):
            return self._filter.from_state(self._states.values[piece], x).astype(np.float32)

    def _resampled(self, samples: Series, start_s: int, stop_s: int) -> Floats:
        longest = int(BRIDGE_S * self._rate_hz)
        lead = longest + 1 + (self._resampler.history if self._resampler else 0)
        first, *_, last = second_edges(self._rate_hz, start_s, stop_s)
        x = padded_slice(samples, first - lead, last)
        if start_s == 0:
            x[:lead] = x[lead]
        _bridge(x, longest)
        if self._resampler:
            x = self._resampler(x, first - lead, start_s * ANALYSIS_HZ, stop_s * ANALYSIS_HZ)
        else:
            x = x[lead:]
        return x.reshape(-1, ANALYSIS_HZ)
