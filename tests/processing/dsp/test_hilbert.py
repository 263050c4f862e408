import numpy as np
import pytest
from scipy.signal import hilbert
from signals import asleep, tone

from depthscope.processing.dsp.emd import emd
from depthscope.processing.dsp.filters import FILTERS
from depthscope.processing.dsp.hilbert import hilbert_huang, instantaneous
from depthscope.processing.engine.picture import make_picture
from depthscope.processing.errors import InputError

each_rate = pytest.mark.parametrize("rate_hz", [100, 125, 128, 250, 500])


@each_rate
def test_a_chirp_has_its_analytic_frequency(rate_hz):
    t = np.arange(30 * rate_hz) / rate_hz
    frequency_hz, amplitude = hilbert_huang(20 * np.cos(2 * np.pi * (2 * t + 0.3 * t**2)), rate_hz)
    inner = slice(2 * rate_hz, -2 * rate_hz)
    error = np.abs(frequency_hz[0] / (2 + 0.6 * t) - 1)[inner]
    assert np.median(error) < 0.005
    assert error.max() < 0.06
    np.testing.assert_allclose(amplitude[0, inner], 20, rtol=0.08)


@each_rate
def test_an_am_tone_has_its_analytic_amplitude(rate_hz):
    envelope = 30 + tone(0.5, 30, rate_hz, 15)
    frequency_hz, amplitude = hilbert_huang(envelope * tone(10, 30, rate_hz), rate_hz)
    inner = slice(2 * rate_hz, -2 * rate_hz)
    np.testing.assert_allclose(amplitude[0, inner], envelope[inner], rtol=0.02)
    np.testing.assert_allclose(frequency_hz[0, inner], 10, rtol=0.02)


@pytest.mark.parametrize("hz", [1, 31, 50, 60])
def test_frequency_does_not_alias_below_half_the_rate(hz):
    np.testing.assert_allclose(instantaneous(tone(hz, 8)[None], 125)[0], hz, atol=1e-6)


@pytest.mark.parametrize("size", [1000, 1001])
def test_it_matches_scipy(size):
    imfs, _ = emd(asleep(10)[:size])
    analytic = hilbert(imfs)
    frequency_hz, amplitude = instantaneous(imfs, 125)
    np.testing.assert_allclose(amplitude, np.abs(analytic), atol=1e-9)
    expected_hz = np.gradient(np.unwrap(np.angle(analytic)), axis=1) * 125 / (2 * np.pi)
    np.testing.assert_allclose(frequency_hz, expected_hz, atol=1e-7)


@pytest.mark.parametrize("x", [[], [1.0], np.ones(300), np.full(300, np.nan)])
def test_no_oscillation_gives_no_rows(x):
    assert [a.shape for a in hilbert_huang(x, 125)] == [(0, len(x))] * 2


def test_a_flat_stretch_has_no_frequency():
    x = np.concatenate([np.ones(100), [np.nan, 3, np.nan], asleep(8)])
    frequency_hz, amplitude = hilbert_huang(x, 125)
    assert np.isnan(frequency_hz[:, :103]).all()
    assert not amplitude[:, :100].any()
    np.testing.assert_array_equal(frequency_hz[:, 103:], hilbert_huang(asleep(8), 125)[0])


@pytest.mark.parametrize("after_filter", [True, False])
@pytest.mark.parametrize("filter_id", FILTERS)
@pytest.mark.parametrize("seconds", [12, 40])
def test_a_picture_keeps_time_and_gaps(seconds, filter_id, after_filter):
    x = asleep(seconds)
    x[700:730] = np.nan
    picture = make_picture(x, 125, 90.0, filter_id=filter_id, after_filter=after_filter)
    np.testing.assert_allclose(picture.filtered[625:-625], FILTERS[filter_id].function(x, 125))
    np.testing.assert_array_equal(np.isnan(picture.filtered), np.isnan(x))
    for rows in (picture.frequency_hz, picture.amplitude):
        np.testing.assert_array_equal(np.isnan(rows[0]), np.isnan(x[625:-625]))


def test_mains_shows_before_the_filter_and_not_after():
    x = asleep(40) + tone(50, 40, amplitude=30)

    def mains_share(after_filter):
        picture = make_picture(x, 125, 40.0, after_filter=after_filter)
        energy = picture.amplitude**2
        return energy[picture.frequency_hz > 40].sum() / energy.sum()

    assert mains_share(False) > 0.3
    assert mains_share(True) < 0.001


@pytest.mark.parametrize("after_filter", [True, False])
@pytest.mark.parametrize("level", [0.0, np.nan])
def test_a_picture_of_nothing_has_no_modes(level, after_filter):
    picture = make_picture(np.full(5000, level), 125, 40.0, after_filter=after_filter)
    np.testing.assert_array_equal(picture.filtered, np.full(5000, level))
    assert picture.amplitude.shape == (0, 3750)


def test_an_unknown_filter_is_refused():
    with pytest.raises(InputError, match="emd_fft"):
        make_picture(asleep(40), 125, 40.0, filter_id="other")


@pytest.mark.parametrize("after_filter", [True, False])
@pytest.mark.parametrize("filter_id", FILTERS)
def test_a_held_dropout_raises_no_false_peak(filter_id, after_filter):
    x = asleep(40)
    x[1500:3000], x[3000] = 0.0, 60
    picture = make_picture(x, 125, 40.0, filter_id=filter_id, after_filter=after_filter)
    assert picture.amplitude.max() < np.ptp(x)
    assert np.abs(picture.filtered[1800:2700]).max() < 0.05 * np.ptp(x)
