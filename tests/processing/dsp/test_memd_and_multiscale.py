import math

import antropy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.signal import argrelmax
from signals import asleep, tone

from depthscope.processing.dsp.memd import _axes, memd, middle_modes, noise_assisted_memd
from depthscope.processing.dsp.multiscale import multiscale_entropy
from depthscope.processing.errors import InputError


def noise(*shape, seed=7):
    return np.random.default_rng(seed).standard_normal(shape)


@pytest.mark.parametrize("x", [asleep(30), np.round(asleep(30) / 4)], ids=["smooth", "ties"])
def test_entropy_equals_antropy_at_every_scale(x):
    coarse = [x[: len(x) // s * s].reshape(-1, s).mean(axis=1) for s in range(1, 21)]
    expected = [antropy.sample_entropy(y, tolerance=0.2 * x.std()) for y in coarse]
    np.testing.assert_allclose(multiscale_entropy(x), expected, atol=1e-9)


def test_white_noise_follows_the_analytic_curve():
    expected = [-math.log(math.erf(0.1 * math.sqrt(scale))) for scale in range(1, 21)]
    np.testing.assert_allclose(multiscale_entropy(noise(30000)), expected, atol=0.07)


def test_undefined_entropy_is_nan():
    for x in ([], np.full(500, 0.1), np.r_[noise(500), np.nan], np.r_[noise(500), np.inf]):
        assert np.isnan(multiscale_entropy(x)).all()
    assert np.isnan(multiscale_entropy(noise(500), [1, 200, 900])).tolist() == [False, True, True]
    with pytest.raises(InputError):
        multiscale_entropy(noise(500), [0])


def test_sifting_equals_the_definition_written_with_scipy():
    x, time = noise(3, 700), np.arange(700)
    rest, expected = x, []
    for _ in range(3):
        mode = rest
        for _ in range(5):
            envelopes = []
            for direction in np.vstack([_axes(3, 8), -_axes(3, 8)]):
                peaks = argrelmax(direction @ mode)[0]
                left, right = peaks[1::-1], peaks[:-3:-1]
                knots = np.r_[-left, peaks, 2 * 699 - right]
                heights = mode[:, np.r_[left, peaks, right]]
                envelopes.append(CubicSpline(knots, heights, axis=1, bc_type="natural")(time))
            mode = mode - np.mean(envelopes, axis=0)
        expected.append(mode)
        rest = rest - mode
    np.testing.assert_allclose(memd(x, 3), expected, atol=1e-9)


def test_a_shared_tone_lands_in_the_same_mode_of_every_channel():
    fast, shared, slow = tone(40, 20), tone(11, 20), tone(2.7, 20)
    x = np.array([fast + shared, shared + slow, fast + shared + slow]) + 0.3 * noise(3, 2500)
    imfs = memd(x, 6)
    homes = [np.argmax(imfs @ each, axis=0).tolist() for each in (fast, shared, slow)]
    assert len(set(homes[1])) == 1
    assert homes[0][0] == homes[0][2] < homes[1][0] < homes[2][1] == homes[2][2]


def test_white_noise_meets_a_dyadic_filter_bank_in_every_channel():
    power = np.abs(np.fft.rfft(memd(noise(3, 8000), 6))) ** 2
    centre = power @ np.fft.rfftfreq(8000) / power.sum(axis=-1)
    np.testing.assert_allclose(centre[:-1] / centre[1:], 2, atol=0.25)
    np.testing.assert_allclose(centre / centre[:, :1], 1, atol=0.07)


def test_a_burst_does_not_drag_a_slow_wave_into_its_mode():
    slow, burst = tone(2.7, 30), 0.5 * tone(22, 30) * (tone(0.2, 30) > 0.5)
    imfs = noise_assisted_memd(slow + burst, 3)
    assert np.abs(imfs @ slow).max() < 0.03 * slow @ slow
    assert np.corrcoef(imfs[1], burst)[0, 1] > 0.85


def test_the_filter_keeps_alpha_and_beta_and_drops_slow_waves():
    wanted = tone(11, 30) + tone(17, 30)
    assert np.corrcoef(middle_modes(wanted + 5 * tone(1, 30) + 90), wanted)[0, 1] > 0.95


def test_sixteen_directions_are_close_to_many():
    few, many = (noise_assisted_memd(asleep(30), 3, directions=d)[1:].sum(0) for d in (16, 128))
    assert np.corrcoef(few, many)[0, 1] > 0.96


@given(st.integers(0, 300), st.integers(-600, 600), st.sampled_from([0.0, 0.4, 100.0]))
def test_any_length_unit_and_ties_give_the_same_finite_modes(size, exponent, gain):
    x = np.round(gain * noise(size))
    filtered = middle_modes(x)
    assert np.isfinite(filtered).all()
    assert gain or not filtered.any()
    np.testing.assert_array_equal(middle_modes(x * 2.0**exponent), filtered * 2.0**exponent)


@pytest.mark.parametrize("x", [noise(50), noise(1, 50), noise(9, 50), np.full((3, 50), np.nan)])
def test_unusable_channels_are_refused(x):
    with pytest.raises(InputError):
        memd(x, 3)
