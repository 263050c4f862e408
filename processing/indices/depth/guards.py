"""The fitted checks on `depth`: whether the EEG could be that of waking, and where it ends."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.indices.depth.continuity import CAUSE_WITH_DIPS, DIP_SCALE
from depthscope.processing.indices.depth.features import BAND_HZ, half_minute_bands
from depthscope.processing.indices.models.network import Network
from depthscope.processing.indices.models.weights import Model, numbers

# Muscle and the amplifier's floor lie above these bands, and eyes and sweat beneath.
_BRAIN_BANDS = (BAND_HZ[:-1] >= 1.5) & (BAND_HZ[1:] <= 30)
WAKING_INPUTS = 3 * int(_BRAIN_BANDS.sum())
# Each dB by which the EEG dips deeper than waking EEG does takes this much off the score.
_PER_DB_OF_DIP = 2.0


def waking_inputs(x: Floats) -> Floats:
    """From `with_dips`: the spectrum's shape over 30 s, and how each band spreads."""
    low, middle, high = (part[:, _BRAIN_BANDS] for part in half_minute_bands(x))
    return np.hstack(
        [middle - middle[:, 1:].mean(axis=1, keepdims=True), low - middle, high - middle]
    )


def fall_db(x: Floats) -> Floats:
    """How far the spectrum of the last 30 s falls from 18-23 Hz to 30-37 Hz."""
    middle = half_minute_bands(x)[1]
    return middle[:, -4] - middle[:, -2]


def dip_db(x: Floats) -> Floats:
    return x[:, -1] / DIP_SCALE


class Guards:
    """Checked guards. Raises `KeyError` or `ValueError` for damaged ones."""

    def __init__(self, model: Model) -> None:
        self._weights = numbers(model, "waking_weights", WAKING_INPUTS)
        self._threshold = float(numbers(model, "waking_threshold"))
        self._deepest_dip_db = float(numbers(model, "deepest_dip_db"))
        self._cut_off = Network(model["cut_off"], len(CAUSE_WITH_DIPS))
        #: Near 1 for a patient who is awake, perhaps behind a low-pass, and 0 for one who is not.
        self.filtered_waking = Network(model["filtered_waking"], len(CAUSE_WITH_DIPS))

    def cut_off_hz(self, x: Floats) -> Floats:
        """The frequency at which the input has lost 6 dB, up to about 44 Hz."""
        middle = half_minute_bands(x)[1]
        # The network has never seen a spectrum that rises, as that of muscle over a flat EEG does.
        rises = middle[:, -2] > middle[:, -3] + 2
        return np.where(rises, BAND_HZ[-1], self._cut_off(x))

    def quiet_waking(self, x: Floats) -> Floats:
        """Above zero where the EEG is more like quiet waking than anaesthesia is, in log odds."""
        score = (waking_inputs(x) * self._weights).sum(axis=1) - self._threshold
        return score - _PER_DB_OF_DIP * np.maximum(dip_db(x) - self._deepest_dip_db, 0)
