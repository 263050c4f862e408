"""Denoising in the wavelet domain: soft thresholds, and non-local means on the coefficients.

Each function takes shape (samples,) and returns that shape and unit. Gaps stay NaN, and each
stretch between them is denoised on its own. A stretch too short for `levels` gets fewer; one that
is flat, or too short for any, comes back as it is.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pywt
from numpy.typing import ArrayLike

from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.nonlocal_means import BANDWIDTH, nonlocal_means
from depthscope.processing.dsp.samples import as_channel, check_count, stretches
from depthscope.processing.errors import Code, InputError

LEVELS = 5
RULES = ("universal", "sure")

_MEDIAN_OF_NORMAL = 0.6745  # of its absolute value


def wavelet_threshold(
    x: ArrayLike, wavelet: str = "sym8", *, levels: int = LEVELS, rule: str = "universal"
) -> Floats:
    """Soft thresholding of the details, with the noise's deviation read from the finest level.

    "universal" cuts every level at that deviation times √(2 ln n). "sure" chooses each level's
    threshold by Stein's unbiased estimate of the risk, and takes away much less.
    """
    if rule not in RULES:
        raise InputError(
            f"The rule must be one of {', '.join(RULES)}, not {rule!r}.", Code.BAD_OPTION
        )

    def shrink(bands: list[Floats], signal: Floats) -> list[Floats]:
        noise = float(np.median(np.abs(bands[-1]))) / _MEDIAN_OF_NORMAL
        shrunk = bands[:1]
        for band in bands[1:]:
            cut = _sure(band, noise) if rule == "sure" else noise * np.sqrt(2 * np.log(len(signal)))
            shrunk.append(band - np.clip(band, -cut, cut))
        return shrunk

    return _by_bands(x, wavelet, levels, shrink)


def wavelet_nonlocal_means(x: ArrayLike, wavelet: str = "sym8", *, levels: int = LEVELS) -> Floats:
    """Li's NLMWTD: non-local means on each level's coefficients.

    Every level gets the signal's own bandwidth, as white noise is equally strong in all of them.
    """

    def average(bands: list[Floats], signal: Floats) -> list[Floats]:
        h = BANDWIDTH * _amplitude(signal)
        return [
            nonlocal_means(band, bandwidth=h / own) if (own := _amplitude(band)) else band
            for band in bands
        ]

    return _by_bands(x, wavelet, levels, average)


def _amplitude(x: Floats) -> float:
    return float(np.abs(x - x.mean()).mean())


def _sure(band: Floats, noise: float) -> float:
    cuts = np.r_[0.0, np.sort(np.abs(band))]
    below = np.arange(len(cuts))
    risk = np.cumsum(cuts**2) + (len(band) - below) * cuts**2 - 2 * below * noise**2
    return float(cuts[risk.argmin()])


def _by_bands(
    x: ArrayLike, wavelet: str, levels: int, change: Callable[[list[Floats], Floats], list[Floats]]
) -> Floats:
    check_count("levels", levels, 1)
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise InputError(
            f"{wavelet!r} is not a discrete wavelet, such as sym8 or db16.", Code.BAD_OPTION
        )
    x = as_channel(x)
    out = np.where(np.isfinite(x), x, np.nan)
    for part in stretches(x):
        level = x[part] - x[part.start]  # exact zeros if flat
        if depth := min(levels, pywt.dwt_max_level(len(level), wavelet)):
            bands = change(pywt.wavedec(level, wavelet, "symmetric", depth), level)
            out[part] = x[part.start] + pywt.waverec(bands, wavelet, "symmetric")[: len(level)]
    return out
