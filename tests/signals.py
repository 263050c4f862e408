"""Signals whose truth is known, for the tests."""

import numpy as np

from depthscope.processing.recording import Recording


def tone(frequency_hz, seconds, rate_hz=125.0, amplitude=1.0):
    return amplitude * np.sin(
        2 * np.pi * frequency_hz * np.arange(round(seconds * rate_hz)) / rate_hz
    )


def shaped_noise(density, seconds, rate_hz=125.0, seed=0):
    """Gaussian noise with the one-sided power density `density(frequency_hz)` in µV²/Hz."""
    count = round(seconds * rate_hz)
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(count))
    gain = np.sqrt(density(np.fft.rfftfreq(count, 1 / rate_hz)) * rate_hz / 2)
    return np.fft.irfft(spectrum * gain, count)


def asleep(seconds, rate_hz=125.0, seed=0):
    """Slow waves and an alpha peak, as under anaesthesia."""

    def density(hz):
        return 90 / (1 + (hz / 1.8) ** 2) / (1 + (hz / 20) ** 4) + 14 / (1 + ((hz - 10.5) / 2) ** 4)

    return shaped_noise(density, seconds, rate_hz, seed)


def anaesthetised(seconds, rate_hz=125.0, seed=0):
    """As `asleep`, with the theta and the noise floor of a real monitor: it leaves no doubt."""

    def density(hz):
        rhythms = 50 / (1 + (hz / 4) ** 2) + 9 / (1 + ((hz - 10) / 3) ** 2)
        return rhythms / (1 + (hz / 16) ** 4) + 0.04

    return shaped_noise(density, seconds, rate_hz, seed)


def quietly_awake(seconds, rate_hz=125.0, seed=0):
    """Shut eyes and no muscle: a narrow alpha peak on a gently falling background."""

    def density(hz):
        return 25 / (1 + hz) ** 1.4 / (1 + (hz / 30) ** 4) + 9 / (1 + ((hz - 10.2) / 0.8) ** 4)

    return shaped_noise(density, seconds, rate_hz, seed)


def recording(eeg, rate_hz=125.0, **fields):
    return Recording(eeg=eeg, rate_hz=rate_hz, **fields)
