"""The two fitted checks on `depth`: whether the EEG is like quiet waking, and where it ends."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Bools, Floats
from depthscope.processing.indices.depth.features import BAND_HZ, CAUSE_OF, half_minute_bands
from depthscope.processing.models.network import Network
from depthscope.processing.models.weights import Model, numbers

# Muscle and the amplifier's floor lie above these bands, and eyes and sweat beneath.
_BRAIN_BANDS = (BAND_HZ[:-1] >= 1.5) & (BAND_HZ[1:] <= 30)
WAKING_INPUTS = 3 * int(_BRAIN_BANDS.sum())
# Each dB by which the EEG dips deeper than waking EEG does takes this much off the score.
_PER_DB_OF_DIP = 2.0


def waking_inputs(x: Floats) -> Floats:
    """From `depth`'s features: the spectrum's shape over 30 s, and how each band spreads."""
    low, middle, high = (part[:, _BRAIN_BANDS] for part in half_minute_bands(x))
    return np.hstack(
        [middle - middle[:, 1:].mean(axis=1, keepdims=True), low - middle, high - middle]
    )


class Guards:
    """Checked guards. Raises `KeyError` or `ValueError` for damaged ones."""

    def __init__(self, model: Model) -> None:
        self._weights = numbers(model, "waking_weights", WAKING_INPUTS)
        self._threshold = float(numbers(model, "waking_threshold"))
        self._deepest_dip_db = float(numbers(model, "deepest_dip_db"))
        #: The frequency at which the input has lost 6 dB, from the features.
        self.cut_off_hz = Network(model["cut_off"], len(CAUSE_OF))

    def waking(self, x: Floats, dips_db: Floats) -> Floats:
        """Above zero where the EEG is more like quiet waking than anaesthesia is, in log odds."""
        score = (waking_inputs(x) * self._weights).sum(axis=1) - self._threshold
        return score - _PER_DB_OF_DIP * np.maximum(dips_db - self._deepest_dip_db, 0)


class Latch:
    """On from a score above zero until one under `-slack`. NaN leaves it as it is."""

    def __init__(self, slack: float) -> None:
        self._slack, self._on = slack, False

    def __call__(self, score: Floats, restart: Bools) -> Bools:
        decisive = (score > 0) | (score < -self._slack) | restart
        latest = np.maximum.accumulate(np.where(decisive, np.arange(len(score)), -1))
        states = np.where(latest < 0, self._on, score[latest] > 0)
        self._on = bool(states[-1])
        return states
