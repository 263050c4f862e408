import numpy as np
import pytest
import pywt
from scipy import signal
from signals import asleep, tone

from depthscope.processing.dsp import cleaning
from depthscope.processing.errors import InputError


def test_only_outliers_are_bridged():
    x = tone(1, 10)
    spiked = x.copy()
    spiked[500] = 50
    x[500] = (x[499] + x[501]) / 2
    np.testing.assert_allclose(cleaning.remove_outliers(spiked), x, atol=1e-12)


def test_the_band_pass_is_scipys_fir_filter():
    x = asleep(30) + 40
    taps = signal.firwin(825, (0.5, 47), pass_zero=False, scale=False, fs=125)
    expected = np.convolve(np.pad(x - x.mean(), 412, "reflect"), taps, "valid")
    np.testing.assert_allclose(cleaning.band_pass(x, 125), expected, atol=1e-9)


def test_the_wavelet_transform_is_that_of_pywavelets():
    x = np.random.default_rng(0).standard_normal(1024)
    responses = cleaning.wavelet_responses(1024, 7)
    expected = pywt.swt(x, cleaning.WAVELET, 7, trim_approx=True, norm=True)[::-1]
    np.testing.assert_allclose(np.fft.irfft(responses * np.fft.rfft(x)), expected, atol=1e-9)
    np.testing.assert_allclose((abs(responses) ** 2).sum(axis=0), 1)


def test_blinks_go_and_the_eeg_stays():
    x, times_s = asleep(60), np.arange(7500) / 125
    blinks = sum(200 * np.exp(-(((times_s - at_s) / 0.12) ** 2)) for at_s in (9, 25, 47))
    assert np.std(cleaning.remove_eye_movement(x + blinks, 125) - x) < 0.4 * blinks.std()
    assert np.std(cleaning.remove_eye_movement(x, 125) - x) < 0.05 * x.std()


def test_the_inverse_filter_finds_what_drove_the_signal():
    drive = np.random.default_rng(0).standard_normal(7500)
    x = signal.lfilter([1], [1, -1.2, 0.6], drive)
    assert np.std(cleaning.inverse_filter(x)[10:] - drive[10:]) < 0.06


def test_a_burst_of_muscle_is_cut_out():
    x = asleep(60)
    assert np.isfinite(cleaning.clean_epoch(x, 125)).all()
    x[2500:2750] += 12 * np.random.default_rng(1).standard_normal(250)
    np.testing.assert_array_equal(
        np.flatnonzero(np.isnan(cleaning.clean_epoch(x, 125))), np.arange(2000, 2200)
    )


@pytest.mark.parametrize("rate_hz", [125, 128, 250])
def test_resampling_keeps_the_top_of_the_band(rate_hz):
    resampled = cleaning.to_output_rate(tone(46, 20, rate_hz), rate_hz)
    np.testing.assert_allclose(resampled[200:-200], tone(46, 20, 100)[200:-200], atol=0.01)


def test_flat_short_gapped_and_slowly_sampled_input():
    np.testing.assert_array_equal(cleaning.clean_epoch(np.full(1250, 0.1), 125), np.zeros(1000))
    assert [len(cleaning.clean_epoch(np.arange(n), 125)) for n in (0, 1, 5)] == [0, 0, 4]
    for bad in (np.nan, np.inf):
        assert np.isnan(cleaning.clean_epoch(np.append(asleep(10), bad), 125)).all()
    with pytest.raises(InputError, match="47 Hz"):
        cleaning.clean_epoch(asleep(10), 80)
