"""Power spectra, and the measures that are read off them. Windows lie along the last axis."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy import fft, linalg

from depthscope.processing.arrays import Floats


@cache
def _slepian_tapers(samples: int, half_bandwidth: float) -> Floats:
    # As scipy.signal.windows.dpss, whose package takes a second to import.
    count = int(2 * half_bandwidth) - 1
    n = np.arange(samples)
    diagonal = ((samples - 1 - 2 * n) / 2) ** 2 * np.cos(2 * np.pi * half_bandwidth / samples)
    _, vectors = linalg.eigh_tridiagonal(
        diagonal,
        n[1:] * (samples - n[1:]) / 2,
        select="i",
        select_range=(samples - count, samples - 1),
    )
    return vectors.T


def _density(windows: Floats, taper: Floats, rate_hz: float, length: int) -> Floats:
    centred = windows - windows.mean(axis=-1, keepdims=True)
    spectrum = fft.rfft(centred * taper, length)
    power = (spectrum.real**2 + spectrum.imag**2) / (rate_hz * np.sum(taper**2))
    power[..., 1 : (length + 1) // 2] *= 2
    return power


def periodogram(windows: Floats, rate_hz: float, length: int | None = None) -> Floats:
    """One-sided power density in µV²/Hz under a Hann taper, zero-padded to `length` samples."""
    samples = windows.shape[-1]
    return _density(windows, np.hanning(samples + 1)[:-1], rate_hz, length or samples)


def multitaper(windows: Floats, rate_hz: float, half_bandwidth: float = 2.0) -> Floats:
    """One-sided power density in µV²/Hz, the mean over 2 × `half_bandwidth` − 1 Slepian tapers.

    The bins are those of `numpy.fft.rfftfreq`. A window with a gap gives NaN.
    """
    samples = windows.shape[-1]
    tapers = _slepian_tapers(samples, half_bandwidth)
    return np.mean([_density(windows, taper, rate_hz, samples) for taper in tapers], axis=0)


def band_power(frequency_hz: Floats, power: Floats, low_hz: float, high_hz: float) -> Floats:
    """The density's integral in µV². Neighbouring bands share the bin on their common edge."""
    width = frequency_hz[1] - frequency_hz[0]
    starts, ends = (np.clip(frequency_hz + side * width / 2, low_hz, high_hz) for side in (-1, 1))
    return (power * (ends - starts)).sum(axis=-1)


def spectral_edge(
    frequency_hz: Floats,
    power: Floats,
    share: float = 0.95,
    band_hz: tuple[float, float] = (0.5, 30.0),
) -> Floats:
    """The frequency in Hz below which `share` of the band's power lies; NaN without power."""
    inside = (frequency_hz >= band_hz[0]) & (frequency_hz <= band_hz[1])
    centres, width = frequency_hz[inside], frequency_hz[1] - frequency_hz[0]
    power = power[..., inside]
    below = np.cumsum(power, axis=-1)
    wanted = share * below[..., -1:]
    edge = np.argmax(below >= wanted, axis=-1, keepdims=True)
    with np.errstate(invalid="ignore", divide="ignore"):
        excess = (np.take_along_axis(below, edge, -1) - wanted) / np.take_along_axis(
            power, edge, -1
        )
    return np.clip(centres[edge] + width * (0.5 - excess), *band_hz)[..., 0]


def alpha_beta_ratio(windows: Floats, rate_hz: float) -> Floats:
    """The area under the amplitude spectrum for 8-32 Hz over that for 0.5-32 Hz; NaN if flat."""
    amplitude = np.abs(fft.rfft(windows))
    frequency_hz = fft.rfftfreq(windows.shape[-1], 1 / rate_hz)
    low, middle, high = np.searchsorted(frequency_hz, [0.5 - 1e-9, 8 - 1e-9, 32 + 1e-9])
    with np.errstate(invalid="ignore"):
        return amplitude[..., middle:high].sum(axis=-1) / amplitude[..., low:high].sum(axis=-1)
