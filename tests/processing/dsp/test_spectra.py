import numpy as np
import pytest
from mne.time_frequency import psd_array_multitaper
from scipy import signal
from signals import asleep, tone

from depthscope.processing.dsp import spectra


def test_periodogram_equals_scipy():
    x = asleep(2)
    np.testing.assert_allclose(spectra.periodogram(x, 125), signal.periodogram(x, 125, "hann")[1])


def test_multitaper_agrees_with_mne():
    x = asleep(40).reshape(20, 250)
    expected, hz = psd_array_multitaper(x, 125, bandwidth=2, normalization="full", verbose="error")
    band = (hz >= 1) & (hz <= 20)
    np.testing.assert_allclose(
        spectra.multitaper(x, 125).mean(0)[band], expected.mean(0)[band], rtol=0.06
    )


def test_spectral_edge_of_a_level_spectrum():
    hz = np.arange(0, 60, 0.01)
    assert spectra.spectral_edge(hz, np.ones_like(hz)) == pytest.approx(0.5 + 0.95 * 29.5, abs=0.02)
    assert np.isnan(spectra.spectral_edge(hz, np.zeros_like(hz)))


def test_alpha_beta_ratio_weighs_amplitudes_inside_the_band():
    x = tone(3, 30, amplitude=3) + tone(12, 30) + tone(45, 30, amplitude=9)
    assert spectra.alpha_beta_ratio(x, 125) == pytest.approx(0.25)
    assert np.isnan(spectra.alpha_beta_ratio(np.zeros(500), 125))
