"""The artefact chain of Gu et al. (Sensors 2019), on one window of shape (samples,).

Each step keeps the unit and the timing of its input. A window with a gap gives NaN throughout.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
import pywt
from numpy.typing import ArrayLike
from scipy import fft, linalg

from depthscope.processing.arrays import Bools, Floats
from depthscope.processing.dsp.samples import as_channel, check_count, check_rate
from depthscope.processing.errors import Code, InputError

BAND_HZ = (0.5, 47.0)
OUTPUT_HZ = 100
OUTLIER_SD = 5.0
WAVELET = "coif3"
# Eye movement is sought in the octaves between about these frequencies, and in the rest below.
EYE_BAND_HZ = (0.5, 8.0)
AR_ORDER = 10
TRANSIENT_RATIO = 3.0

_FIR_S = 6.6  # under a Hamming taper, a transition 0.5 Hz wide
_MARGIN_S = 6.0
_MEDIAN_PER_SD = 0.6745


def _is_whole(x: Floats) -> bool:
    return len(x) > 0 and bool(np.isfinite(x).all())


def _mirrored(x: Floats, rate_hz: float, multiple: int = 1) -> tuple[Floats, int]:
    """`x` between mirror images, which take the wrap-around of an FFT, and where it starts.

    The start and the length are multiples of `multiple`.
    """
    start = math.ceil(_MARGIN_S * rate_hz / multiple) * multiple
    size = fft.next_fast_len(math.ceil((len(x) + 2 * start) / multiple), real=True) * multiple
    return np.pad(x, (start, size - start - len(x)), "reflect"), start


def remove_outliers(x: ArrayLike, limit_sd: float = OUTLIER_SD) -> Floats:
    """`x` with a straight line across samples over `limit_sd` standard deviations from the mean."""
    x = as_channel(x)
    if not limit_sd >= 1:
        raise InputError(
            f"The outlier limit is at least 1 standard deviation, not {limit_sd}.", Code.BAD_OPTION
        )
    if not _is_whole(x):
        return np.full(len(x), np.nan)
    far = np.abs(x - x.mean()) > limit_sd * x.std()
    result = x.copy()
    if far.any() and not far.all():
        result[far] = np.interp(np.flatnonzero(far), np.flatnonzero(~far), x[~far])
    return result


@lru_cache(maxsize=4)
def _fir_gain(rate_hz: float, size: int) -> Floats:
    # As scipy.signal.firwin, whose package takes a second to import.
    half = round(_FIR_S * rate_hz / 2)
    lags = np.arange(-half, half + 1)
    low, high = (2 * edge_hz / rate_hz for edge_hz in BAND_HZ)
    taps = np.zeros(size)
    taps[lags] = (high * np.sinc(high * lags) - low * np.sinc(low * lags)) * np.hamming(len(lags))
    return fft.rfft(taps).real


def band_pass(x: ArrayLike, rate_hz: float) -> Floats:
    """`x` through a linear-phase FIR filter for 0.5-47 Hz, without its delay; zeros if flat."""
    x = as_channel(x)
    check_rate(rate_hz)
    if rate_hz <= 2 * BAND_HZ[1]:
        raise InputError(
            f"A signal sampled at {rate_hz:g} Hz does not reach {BAND_HZ[1]:g} Hz.", Code.BAD_OPTION
        )
    if not _is_whole(x):
        return np.full(len(x), np.nan)
    if x.min() == x.max():
        return np.zeros(len(x))
    padded, start = _mirrored(x - x.mean(), rate_hz)
    passed = fft.irfft(fft.rfft(padded) * _fir_gain(rate_hz, len(padded)), len(padded))
    return passed[start : start + len(x)]


@lru_cache(maxsize=4)
def wavelet_responses(size: int, levels: int) -> np.ndarray:
    """The stationary wavelet transform of `size` periodic samples, as gains for their `rfft`.

    A row for the details of each level, finest first, then one for the approximation. The squared
    magnitudes add up to 1 at each frequency, so the conjugates are the inverse transform.
    """
    wavelet = pywt.Wavelet(WAVELET)
    lags = np.arange(wavelet.dec_len) - wavelet.dec_len // 2
    delays = np.exp(-2j * np.pi * np.outer(np.arange(size), lags) / size) / math.sqrt(2)
    low, high = delays @ wavelet.dec_lo, delays @ wavelet.dec_hi
    rows, rest = [], np.ones(size // 2 + 1, complex)
    for level in range(levels):
        bins = np.arange(size // 2 + 1) * 2**level % size
        rows.append(rest * high[bins])
        rest = rest * low[bins]
    return np.array([*rows, rest])


def remove_eye_movement(x: ArrayLike, rate_hz: float) -> Floats:
    """`x` without the stationary wavelet coefficients under 8 Hz that are too large for EEG.

    Each level has its own universal threshold, σ √(2 ln samples), with σ from its median magnitude.
    """
    x = as_channel(x)
    check_rate(rate_hz)
    if not _is_whole(x):
        return np.full(len(x), np.nan)
    levels, untouched = (max(round(math.log2(rate_hz / 2 / hz)), 0) for hz in EYE_BAND_HZ)
    padded, start = _mirrored(x, rate_hz)
    inside = slice(start, start + len(x))
    responses = wavelet_responses(len(padded), levels)[untouched:]
    coefficients = fft.irfft(responses * fft.rfft(padded), len(padded))
    sizes = np.abs(coefficients)
    sigma = np.partition(sizes[:, inside], len(x) // 2)[:, len(x) // 2] / _MEDIAN_PER_SD
    large = sizes > sigma[:, None] * math.sqrt(2 * math.log(max(len(x), 2)))
    hit = large.any(axis=1)
    if not hit.any():
        return x.copy()
    eye = (fft.rfft(coefficients[hit] * large[hit]) * responses[hit].conj()).sum(axis=0)
    return x - fft.irfft(eye, len(padded))[inside]


def inverse_filter(x: ArrayLike, order: int = AR_ORDER) -> Floats:
    """What an autoregressive model of `x` (Yule-Walker) fails to predict of each sample.

    Zero for the first `order` samples, which have no past, and for flat input.
    """
    x = as_channel(x)
    check_count("The order of the inverse filter", order, 1)
    if not _is_whole(x):
        return np.full(len(x), np.nan)
    error = np.zeros(len(x))
    if len(x) > order and x.min() < x.max():
        x = x - x.mean()
        covariance = np.array([x[lag:] @ x[: len(x) - lag] for lag in range(order + 1)])
        weights = linalg.solve_toeplitz(covariance[:-1], covariance[1:])
        error[order:] = np.convolve(x, np.append(1, -weights), "valid")
    return error


def transient_seconds(x: ArrayLike, rate_hz: float) -> Bools:
    """For each second begun, whether `inverse_filter` leaves over three times its mean power."""
    check_rate(rate_hz)
    power = inverse_filter(x) ** 2
    if not len(power):
        return np.zeros(0, bool)
    starts = np.unique(np.arange(0, len(power), rate_hz).astype(int))
    means = np.add.reduceat(power, starts) / np.diff(starts, append=len(power))
    return means > TRANSIENT_RATIO * power.mean()


def to_output_rate(x: ArrayLike, rate_hz: float) -> Floats:
    """A band-passed `x` at 100 Hz, by FFT, which leaves the whole band at its strength."""
    x = as_channel(x)
    check_rate(rate_hz)
    ratio = Fraction(OUTPUT_HZ / rate_hz).limit_denominator(1000)
    count = int(len(x) * ratio)
    if not count or not _is_whole(x):
        return np.full(count, np.nan)
    padded, start = _mirrored(x, rate_hz, ratio.denominator)
    resampled = fft.irfft(fft.rfft(padded), int(len(padded) * ratio)) * float(ratio)
    return resampled[int(start * ratio) :][:count]


def clean_epoch(x: ArrayLike, rate_hz: float) -> Floats:
    """The whole chain: `x` at 100 Hz, with NaN for the seconds of muscle and other transients."""
    x = remove_eye_movement(band_pass(remove_outliers(x), rate_hz), rate_hz)
    epoch = to_output_rate(x, rate_hz)
    for second in np.flatnonzero(transient_seconds(x, rate_hz)):
        epoch[second * OUTPUT_HZ : (second + 1) * OUTPUT_HZ] = np.nan
    return epoch
