import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from signals import anaesthetised, tone

from depthscope.processing import InputError, hilbert_spectrum, read
from depthscope.processing.dsp import masked_sifting

each_method = pytest.mark.parametrize("method", ["masked", "emd"])


def in_welchs_bins(power):
    return np.convolve(power.mean(axis=0), [0.25, 0.5, 0.25], "same")[::2]


@given(st.floats(1, 30), st.sampled_from([63.02, 100, 125, 128, 256, 500]), st.floats(0, 6))
def test_a_tone_is_one_ridge_at_its_frequency_and_power(hz, rate_hz, phase):
    x = 10 * np.sin(2 * np.pi * hz * np.arange(20 * rate_hz) / rate_hz + phase) + 3000
    frequency_hz, time_s, power = hilbert_spectrum(x, rate_hz)
    assert power.shape == (len(time_s), len(frequency_hz))
    mean = power[40:-40].mean(axis=0)
    assert frequency_hz[mean.argmax()] == pytest.approx(hz, abs=0.3)
    assert 0.25 * mean[np.abs(frequency_hz - hz) <= 0.5].sum() == pytest.approx(50, rel=0.1)
    assert 0.25 * mean.sum() == pytest.approx(50, rel=0.05)


def test_plain_emd_gives_a_tone_its_power_too():
    frequency_hz, _, power = hilbert_spectrum(tone(10, 20, amplitude=10), 125, "emd")
    assert 0.25 * power[:, np.abs(frequency_hz - 10) <= 0.5].mean(axis=0).sum() == pytest.approx(
        50, rel=0.05
    )


def test_pink_noise_has_welchs_spectrum():
    spectrum = np.fft.rfft(np.random.default_rng(1).normal(size=30_000))
    pink = np.fft.irfft(spectrum / np.sqrt(np.arange(len(spectrum)).clip(1)))
    ratio = in_welchs_bins(hilbert_spectrum(pink, 125)[2]) / signal.welch(pink, 125, nperseg=250)[1]
    assert np.abs(10 * np.log10(ratio[6:41])).max() < 1.4


def test_a_chirp_is_followed_across_the_pieces_of_a_long_signal():
    x = signal.chirp(np.arange(12_500) / 125, 2, 100, 28)
    frequency_hz, time_s, power = hilbert_spectrum(x, 125)
    inside = slice(40, -40)
    ridge_hz = power @ frequency_hz / power.sum(axis=1)
    assert_allclose(ridge_hz[inside], 2 + 0.26 * time_s[inside], atol=0.4)
    assert_allclose(0.25 * power.sum(axis=1)[inside], 0.5, rtol=0.25)


@given(st.floats(3, 7), st.floats(9, 16))
def test_a_spindle_keeps_its_time_and_length(at_s, hz):
    t = np.arange(1250) / 125
    x = 20 * np.sin(2 * np.pi * hz * t) * (np.abs(t - at_s) < 0.25) + 30 * np.sin(2 * np.pi * t)
    frequency_hz, time_s, power = hilbert_spectrum(x, 125)
    course = power[:, np.abs(frequency_hz - hz) <= 3].sum(axis=1)
    strong_s = time_s[course >= course.max() / 2]
    assert 0.3 <= np.ptp(strong_s) + 0.05 <= 0.6
    assert strong_s.mean() == pytest.approx(at_s, abs=0.08)


def test_a_real_alpha_peak_stands_as_in_welchs_spectrum(shared):
    def peak_db(power):
        return 10 * (np.log10(power[16:27]).max() - np.log10(power[10:17]).mean())

    x = read(shared / "ntuh" / "case8.mat").eeg[1600 * 125 : 1720 * 125]
    expected = peak_db(signal.welch(x, 125, nperseg=250)[1])
    assert expected > 3
    assert peak_db(in_welchs_bins(hilbert_spectrum(x, 125)[2])) == pytest.approx(expected, abs=1)


def test_masks_part_a_brief_rhythm_from_a_slow_wave():
    t = np.arange(3200) / masked_sifting.RATE_HZ
    slow = np.sin(2 * np.pi * 3 * t)
    modes = masked_sifting.ladder_modes(slow + np.sin(2 * np.pi * 20 * t) * (t % 2 < 1), 48)
    assert modes[1][200:-200].std() == pytest.approx(0.5, rel=0.1)
    assert_allclose((modes[3][::2] + modes[4])[20:-20], slow[::16][20:-20], atol=0.1)


@each_method
def test_a_gap_is_blank_and_moves_nothing(method):
    x = anaesthetised(30)
    x[1250:1625], x[1400:1410] = np.nan, 1
    _, time_s, power = hilbert_spectrum(x, 125, method)
    assert_array_equal(np.isnan(power).any(axis=1), (time_s >= 10) & (time_s < 13))
    assert_allclose(power[260:], hilbert_spectrum(x[1625:], 125, method)[2], rtol=1e-4)


@each_method
@pytest.mark.parametrize("samples", [0, 1, 40, 500])
def test_flat_and_short_input_has_no_power(method, samples):
    power = hilbert_spectrum(np.full(samples, 7.0), 125, method)[2]
    assert len(power) == np.ceil(samples * 20 / 125)
    assert np.isnan(power).all() if samples < 32 else not power.any()


def test_neither_the_unit_nor_the_threads_change_it():
    x = anaesthetised(10)
    power = hilbert_spectrum(x, 125, threads=1)[2]
    assert_array_equal(hilbert_spectrum(x, 125, threads=3)[2], power)
    assert_allclose(hilbert_spectrum(x * 2.0**-20, 125)[2] * 2.0**40, power, rtol=1e-5, atol=1e-9)


def test_an_unknown_method_is_named():
    with pytest.raises(InputError, match="masked or emd, not 'wavelet'"):
        hilbert_spectrum(np.zeros(500), 125, "wavelet")
