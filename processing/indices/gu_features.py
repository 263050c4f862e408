"""The four features of Gu et al., Sensors 2019, and the two regressions on them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.case import Case
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.dsp.bispectrum import segment_spectra, synch_fast_slow
from depthscope.processing.dsp.cleaning import BAND_HZ, OUTPUT_HZ, clean_epoch
from depthscope.processing.dsp.ordinal import permutation_entropy
from depthscope.processing.dsp.spectra import spectral_edge
from depthscope.processing.indices.base import Compute
from depthscope.processing.indices.epochs import GU_WINDOW_S as WINDOW_S
from depthscope.processing.indices.examples import Examples, examples_of, stacked
from depthscope.processing.indices.models.regression import (
    Predict,
    fit_linear_svr,
    fit_network,
    predictor,
)
from depthscope.processing.indices.models.weights import Model

FEATURES = ("permutation_entropy", "synch_fast_slow", "beta_ratio", "spectral_edge")
HIDDEN = (4, 7)

_ENTROPY_SAMPLES = 1000
_SEGMENT = 2 * OUTPUT_HZ
_FREQUENCY_HZ = np.fft.rfftfreq(_SEGMENT, 1 / OUTPUT_HZ)
_EXAMPLE_EVERY_S = 30


def mean_entropy(epoch: Floats, order: int = 3) -> float:
    """The mean permutation entropy of a cleaned epoch's pieces of about 10 s; NaN if flat."""
    kept = epoch[np.isfinite(epoch)]
    if not kept.any():
        return math.nan
    pieces = np.array_split(kept, max(round(len(kept) / _ENTROPY_SAMPLES), 1))
    return sum(permutation_entropy(piece, order) for piece in pieces) / len(pieces)


def _band(power: Floats, low_hz: float, high_hz: float) -> float:
    return float(power[(low_hz <= _FREQUENCY_HZ) & (high_hz >= _FREQUENCY_HZ)].sum())


def epoch_features(epoch: Floats) -> Floats:
    """The `FEATURES` of a result of `clean_epoch`; all NaN if it is flat, or nothing is left."""
    spectra = segment_spectra(epoch, _SEGMENT, _SEGMENT // 4)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=0)
    fast, middle = _band(power, 30, 47), _band(power, 11, 20)
    if not (fast > 0 and middle > 0):
        return np.full(len(FEATURES), np.nan)
    return np.array(
        [
            mean_entropy(epoch),
            synch_fast_slow(spectra, OUTPUT_HZ / _SEGMENT),
            math.log10(fast / middle),
            spectral_edge(_FREQUENCY_HZ, power, 0.95, BAND_HZ),
        ]
    )


def features(inputs: Inputs) -> Compute:
    """A row of `FEATURES` for each time."""
    return inputs.shared("gu", WINDOW_S, lambda x: epoch_features(clean_epoch(x, inputs.rate_hz)))


def start_feature(name: str, inputs: Inputs) -> Compute:
    rows, column = features(inputs), FEATURES.index(name)
    return lambda times_s: rows(times_s)[:, column]


def start_model(index_id: str, inputs: Inputs) -> Compute:
    rows, predict = features(inputs), checked(inputs.model(index_id))
    # Row by row, since the rounding of a matrix product depends on the size of the batch.
    return lambda times_s: np.clip([predict(row[None])[0] for row in rows(times_s)], 0, 100)


def checked(model: Model) -> Predict:
    return predictor(model, len(FEATURES))


def prepare(case: Case) -> Examples:
    return examples_of(case, features, WINDOW_S, _EXAMPLE_EVERY_S)


def train_network(cases: Sequence[Examples]) -> Model:
    return fit_network(*stacked(cases), HIDDEN)


def train_svr(cases: Sequence[Examples]) -> Model:
    return fit_linear_svr(*stacked(cases))
