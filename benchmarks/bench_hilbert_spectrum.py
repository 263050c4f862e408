"""The masked Hilbert spectrum: how faithful, how sharp in time, and how fast."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from bench_dsp import RATE_HZ, windows
from emd.sift import mask_sift
from harness import Row
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from depthscope.processing import hilbert_spectrum, read
from depthscope.processing.arrays import Floats
from depthscope.processing.dsp import masked_sifting
from depthscope.processing.dsp.hilbert_spectrum import STEP_HZ, STEP_S
from depthscope.processing.dsp.spectra import multitaper

HZ = np.arange(0, 40.5, 0.5)
WINDOW = round(40 * RATE_HZ)


def welch(x: Floats, rate_hz: float = RATE_HZ) -> Floats:
    return signal.welch(x, rate_hz, nperseg=round(2 * rate_hz))[1][: len(HZ)]


def marginal(x: Floats, rate_hz: float = RATE_HZ, method: str = "masked") -> Floats:
    """The mean over time, in Welch's bins."""
    power = hilbert_spectrum(x, rate_hz, method)[2].mean(axis=0)
    return np.convolve(power, [0.25, 0.5, 0.25], "same")[::2][: len(HZ)]


def alpha_peak_db(power: Floats) -> float:
    decibels = 10 * np.log10(power + 1e-12)
    return float(decibels[(HZ >= 8) & (HZ <= 13)].max() - decibels[(HZ >= 5) & (HZ <= 8)].mean())


def alpha_rows(data: Path) -> Iterator[Row]:
    sets = {
        "NTUH": [read(path) for path in sorted((data / "ntuh").glob("case*.mat"))],
        "theatre": [read(path, rate_hz=128) for path in sorted(data.glob("theatre/case??.npy"))],
    }
    for name, recordings in sets.items():
        peaks = []
        for each in recordings:
            size = round(40 * each.rate_hz)
            for start in range(0, len(each.eeg) - size, 3 * size):
                x = each.eeg[start : start + size]
                if (peak := alpha_peak_db(welch(x, each.rate_hz))) >= 3:
                    found = (marginal(x, each.rate_hz, method) for method in ("masked", "emd"))
                    peaks.append([peak, *map(alpha_peak_db, found)])
        fourier, masked, plain = np.transpose(peaks)
        yield Row(f"{name}, alpha peak in {len(peaks)} windows: Welch", fourier.mean(), "dB")
        yield Row(f"{name}: masked", masked.mean(), "dB")
        yield Row(f"{name}: plain EMD", plain.mean(), "dB")
        distance = np.abs(masked - fourier).mean()
        yield Row(f"{name}: masked from Welch, mean distance", distance, "dB", at_most=1.5)


def invention_rows() -> Iterator[Row]:
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=30 * WINDOW))
    pink = np.fft.irfft(spectrum / np.sqrt(np.arange(len(spectrum)).clip(1)))
    ripple = np.ptp(10 * np.log10((marginal(pink) * HZ)[(HZ >= 3) & (HZ <= 20)]))
    yield Row("Pink noise, ripple at 3-20 Hz", ripple, "dB", at_most=3)
    errors = []
    for hz in np.arange(1, 30.01, 0.1):
        tone = np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(WINDOW) / RATE_HZ + 1)
        frequency_hz, _, power = hilbert_spectrum(tone, RATE_HZ)
        mean, near = power.mean(axis=0), np.abs(frequency_hz - hz) <= 0.5
        second = np.sort([1e-9, *mean[signal.find_peaks(mean)[0]]])[-2]
        errors.append([mean[near].sum() * STEP_HZ, mean[~near].max(), second])
        errors[-1][1:] /= mean.max()
    ridge_db, flank_db, second_db = 10 * np.log10(np.transpose(errors))
    yield Row("Tones of 1-30 Hz: worst error of power", np.abs(ridge_db).max(), "dB", at_most=1)
    yield Row("Tones: highest point over 0.5 Hz from the ridge", flank_db.max(), "dB")
    yield Row("Tones: highest second peak", second_db.max(), "dB", at_most=-10)


def courses(x: Floats, rate_hz: float, low_hz: float, high_hz: float) -> tuple[Floats, Floats]:
    """A band's power by the Hilbert spectrum, and by the spectral array moved as finely."""
    frequency_hz, time_s, power = hilbert_spectrum(x, rate_hz)
    half = round(rate_hz)
    frames = sliding_window_view(np.pad(x, half), 2 * half)[(time_s * rate_hz).astype(int)]
    array = multitaper(frames, rate_hz)[:, : len(HZ)]
    return (
        power[:, (frequency_hz >= low_hz) & (frequency_hz <= high_hz)].sum(axis=1),
        array[:, (low_hz <= HZ) & (high_hz >= HZ)].sum(axis=1),
    )


def width_s(course: Floats) -> float:
    return float((np.ptp(np.flatnonzero(course >= course.max() / 2)) + 1) * STEP_S)


def sharpness_rows(data: Path) -> Iterator[Row]:
    t = np.arange(1250) / RATE_HZ
    noise = np.random.default_rng(0).normal(size=len(t))
    spindle = 20 * np.sin(2 * np.pi * 13 * t) * (np.abs(t - 5) < 0.25) + noise
    chirp = 20 * signal.chirp(t, 2, 10, 32) + noise
    for name, x, band, most in (
        ("A 0.5 s spindle", spindle, (11, 15), 0.6),
        ("A chirp's 0.33 s at 14.5-15.5 Hz", chirp, (14.5, 15.5), None),
    ):
        ours, array = map(width_s, courses(x, RATE_HZ, *band))
        yield Row(f"{name}, width at half power", ours, "s", at_most=most)
        yield Row(f"{name}, in the spectral array", array, "s")
    eeg = read(data / "suppression" / "deep.npy", rate_hz=128).eeg[1400 * 128 : 2500 * 128]
    passed = signal.sosfiltfilt(signal.butter(4, (4, 30), "band", fs=128, output="sos"), eeg)
    ours, array = courses(eeg, 128, 4, 30)
    own = np.interp(np.arange(len(ours)) * STEP_S * 128, np.arange(len(eeg)), passed**2)
    own, ours, array = (ndimage.uniform_filter1d(each, 4) for each in (own, ours, array))
    loud = own > 10 * np.median(own)
    onsets = [
        n for n in np.flatnonzero(loud) if 60 < n < len(own) - 60 and not loud[n - 60 : n].any()
    ]
    for name, course in (("band-passed EEG", own), ("masked", ours), ("spectral array", array)):
        mean = np.mean([(part := course[n - 40 : n + 40]) / part.max() for n in onsets], axis=0)
        mean -= mean[:10].mean()
        rise_s = STEP_S * (np.argmax(mean > 0.9 * mean.max()) - np.argmax(mean > 0.1 * mean.max()))
        yield Row(f"{len(onsets)} real bursts, rise from 10 to 90 %: {name}", rise_s, "s")


def by_the_clock(*jobs: Callable[[], object]) -> Floats:
    times = np.empty((3, len(jobs)))
    for cell in np.ndindex(times.shape):
        began = time.perf_counter()
        jobs[cell[1]]()
        times[cell] = time.perf_counter() - began
    return times.min(axis=0)


def reference(x: Floats, rate_hz: float, tops_hz: Floats, masks: int) -> None:
    for top_hz in tops_hz:
        mask_sift(
            x,
            mask_freqs=top_hz / rate_hz / 2.0 ** np.arange(masks),
            mask_amp=masked_sifting.MASK_AMPLITUDE,
            mask_amp_mode="ratio_sig",
            nphases=masked_sifting.PHASES,
            max_imfs=masks,
        )


def speed_rows(data: Path) -> Iterator[Row]:
    tops_hz, fast_hz = np.array(masked_sifting.TOP_MASKS_HZ), masked_sifting.RATE_HZ
    times = [
        by_the_clock(
            partial(hilbert_spectrum, x, RATE_HZ),
            partial(
                reference, signal.resample(x, 40 * fast_hz), fast_hz, tops_hz, masked_sifting.MASKS
            ),
            # At 125 Hz there is no room for the first mask of each ladder.
            partial(reference, x, RATE_HZ, tops_hz / 2, masked_sifting.MASKS - 1),
        )
        for x in list(windows(data))[::2]
    ]
    ours, same, lesser = np.transpose(times)
    yield Row("A 40 s spectrum", 1000 * np.median(ours), "ms")
    long = partial(hilbert_spectrum, np.concatenate(list(windows(data))), RATE_HZ)
    one, threaded = by_the_clock(partial(long, threads=1), long)
    yield Row("Eight minutes, on all threads against one", one / threaded)
    yield Row("Against `mask_sift`, same masks at 320 Hz", np.median(same / ours), at_least=25)
    yield Row("The same at 125 Hz, without the top masks", np.median(lesser / ours), at_least=25)


def run(data: Path) -> Iterator[Row]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield from speed_rows(data)
    yield from alpha_rows(data)
    yield from invention_rows()
    yield from sharpness_rows(data)
