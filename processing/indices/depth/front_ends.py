"""Training cases as other amplifiers would have recorded them.

Patients and awake people go through the same random front ends, so that no amplifier tells a state.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.case import ANALYSIS_HZ, SPECTRUM_HZ, Case
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.indices.depth import continuity, features

_HZ = np.arange(ANALYSIS_HZ + 1) / 2
_GAIN_DB = (-10.0, 6.0)
_HISS_DB, _HISS_SHARE = (-28.0, -13.0), 0.25
_QUIETER, _QUIETER_SHARE = (0.5, 0.95), 0.35
_FLOOR_BINS = slice(76, 88)
_TILT_DB_PER_OCTAVE = 0.6
_ORDERS = (1, 2, 2, 3, 4, 6, 8, 16)
#: The cut-off of a front end that passes all that `depth` reads.
FULL_HZ = float(features.BAND_HZ[-1])


@dataclass(frozen=True)
class FrontEnd:
    """A gain in power at each half hertz, white noise in µV²/Hz, and where it has lost 6 dB."""

    gain: Floats
    hiss: float
    cut_off_hz: float
    #: The share of the recording's own noise floor that a quieter amplifier would have lacked.
    quieter: float

    @classmethod
    def random(
        cls, random: np.random.Generator, corner_hz: tuple[float, float] | None, *, flat: bool
    ) -> FrontEnd:
        """A gain, and a low-pass with its corner in that range.

        Unless it is `flat`, also a tilt, more or less of the slowest waves, and perhaps hiss.
        """
        level_db = random.uniform(*_GAIN_DB)
        passed = _low_pass(random, random.uniform(*corner_hz)) if corner_hz else np.ones(len(_HZ))
        cut_off_hz = min(_HZ[passed >= 0.25][-1], FULL_HZ)
        quieter = random.uniform(*_QUIETER) * (random.random() < _QUIETER_SHARE)
        if flat:
            return cls(10 ** (level_db / 10) * passed, 0.0, cut_off_hz, quieter)
        tilt_db = random.normal(0, _TILT_DB_PER_OCTAVE) * np.log2((_HZ + 1) / 12)
        slow_db = random.uniform(-3, 6) * np.exp(-_HZ / 2)
        hiss = 10 ** ((level_db + random.uniform(*_HISS_DB)) / 10) * (random.random() < _HISS_SHARE)
        return cls(10 ** ((level_db + tilt_db + slow_db) / 10) * passed, hiss, cut_off_hz, quieter)


def _low_pass(random: np.random.Generator, corner_hz: float) -> Floats:
    """Butterworth's, analogue or digital, and run once or both ways."""
    relative = _HZ / corner_hz
    if random.random() < 0.6:
        relative = np.tan(np.pi * np.minimum(_HZ, 62) / ANALYSIS_HZ)
        relative /= np.tan(np.pi * corner_hz / ANALYSIS_HZ)
    return (1 + relative ** (2 * random.choice(_ORDERS))) ** -random.choice([1.0, 1.0, 2.0])


class ActiveSeconds:
    """The seconds of a finished case that `depth` reads, by their positions among themselves."""

    def __init__(self, case: Case) -> None:
        inputs, clean = Inputs(case), case.gate.clean
        used = features.active(case, clean)
        self.times_s = clean[used] + 1
        self._power = inputs.power(0, len(clean))[used]
        self._spectra = features.tapered_spectra(inputs.pairs(0, len(clean))[0][used])
        self._levels = continuity.half_second_levels(case.frames[clean[used]])
        highest = self._power[:, _FLOOR_BINS].mean(axis=1)
        self._floor = float(np.quantile(highest, 0.3)) if len(highest) else 0.0

    def __len__(self) -> int:
        return len(self.times_s)

    def features(self, sequence: Ints, taken: Ints, front_end: FrontEnd | None = None) -> Floats:
        """The features at the places `taken` in a sequence of positions, read from its start."""
        power, spectra = self._power[sequence], self._spectra[sequence]
        if front_end and front_end.quieter:
            around = np.maximum(ndimage.uniform_filter(power, (9, 9)), self._floor + 1e-12)
            power = power * (1 - front_end.quieter * self._floor / around)
        if front_end:
            power = power * front_end.gain[: len(SPECTRUM_HZ)] + front_end.hiss
            spectra = spectra * np.sqrt(front_end.gain)
        rows, levels = features.measures_of(power, spectra), self._levels[sequence]
        return continuity.with_dips(rows, levels, np.zeros_like(taken), taken + 1).astype(
            np.float32
        )
