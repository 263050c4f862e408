import warnings

import ewtpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from depthscope.processing import read
from depthscope.processing.dsp.difference_plot import ellipse_area, log_ellipse_area
from depthscope.processing.dsp.ewt import boundaries, ewt, highest_band
from depthscope.processing.errors import InputError


def noise(size, seed=0):
    return 20 * np.random.default_rng(seed).normal(size=size)


def assert_as_ewtpy(x, bands, log, smoothing):
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        wanted, _, edges = ewtpy.EWT1D(x, bands, log, "locmaxmin", lengthFilter=smoothing)
    coefficients, found = ewt(x, bands, log=log, smoothing=smoothing)
    np.testing.assert_allclose(found, edges, atol=1e-12)
    np.testing.assert_allclose(coefficients, wanted.T, atol=1e-8)


@pytest.mark.parametrize(
    ("size", "bands", "log", "smoothing"),
    [(1000, 15, True, 1), (1001, 5, False, 1), (1000, 6, True, 10), (777, 2, False, 5)],
)
def test_the_transform_agrees_with_ewtpy(size, bands, log, smoothing):
    assert_as_ewtpy(noise(size), bands, log, smoothing)


def test_real_eeg_agrees_with_ewtpy(shared):
    x = read(shared / "ntuh" / "case22.mat").eeg[100_000:107_000]
    assert_as_ewtpy(x, 15, True, 1)
    whole, edges = ewt(x, 15, log=True)
    assert np.std(highest_band(x, edges) - whole[-1]) < 0.05 * np.std(whole[-1])


def test_the_highest_band_is_ewtpys_filter_on_an_even_mirror():
    x = noise(1000)
    edges = boundaries(x, 15)
    gain = ewtpy.EWT_Meyer_FilterBank(edges, 2000)[:, -1]
    wanted = np.fft.ifft(gain * np.fft.fft(np.append(x, x[::-1]))).real[:1000]
    np.testing.assert_allclose(highest_band(x, edges), wanted, atol=1e-8)


def test_tones_go_to_bands_of_their_own():
    tones = np.cos(2 * np.pi * np.outer([100, 400], np.arange(2000) + 0.5) / 2000)
    floor = np.ones(1001)
    floor[[50, 250]] = 0.1
    coefficients, edges = ewt(tones.sum(axis=0) + np.fft.irfft(floor), 3)
    np.testing.assert_allclose(edges, np.pi * np.array([0.05, 0.25]))
    np.testing.assert_allclose(coefficients[1:, 500:-500], tones[:, 500:-500], atol=0.05)


@given(st.integers(0, 999), st.integers(-30, 30))
def test_boundaries_rise_and_do_not_depend_on_the_unit(seed, power):
    x = np.round(noise(300, seed) / 20)
    edges = boundaries(x, 15, log=True)
    assert (np.diff([0, *edges, np.pi]) > 0).all()
    np.testing.assert_array_equal(boundaries(x * 2.0**power, 15, log=True), edges)


@pytest.mark.parametrize("x", [np.ones(99), [], [1, 2], [*noise(99), np.nan], [*noise(9), np.inf]])
def test_flat_short_or_broken_input_gives_nan(x):
    coefficients, edges = ewt(x, 15)
    assert coefficients.shape == (1, len(x))
    assert np.isnan(coefficients).all()
    assert np.isnan(highest_band(x, edges)).all()


def test_one_band_is_refused():
    with pytest.raises(InputError, match="bands"):
        ewt(noise(99), 1)


def test_the_ellipse_area_is_the_printed_equation():
    x = noise(125)
    a, b = np.diff(x)[:-1], np.diff(x)[1:]
    xx, yy, xy = np.mean(a * a), np.mean(b * b), np.mean(a * b)
    d = np.sqrt((xx + yy) ** 2 - 4 * (xx * yy - xy**2))
    assert ellipse_area(x) == pytest.approx(3 * np.pi * np.sqrt((xx + yy + d) * (xx + yy - d)))


def test_the_ellipse_of_white_noise_a_line_and_a_gap():
    assert ellipse_area(noise(100_000) / 20) == pytest.approx(6 * np.pi * 3**0.5, rel=0.02)
    rows = [np.ones(9), 0.1 * np.arange(9), [*range(8), np.nan], [*range(8), np.inf]]
    np.testing.assert_array_equal(ellipse_area(rows), [0, 0, np.nan, np.nan])
    assert np.isnan(log_ellipse_area(rows)).all()
