import numpy as np
import pytest
from numpy.testing import assert_allclose
from signals import asleep, tone

from depthscope.processing import read
from depthscope.processing.dsp.emd import emd
from depthscope.processing.dsp.filters import (
    FILTERS,
    emd_fft_filter,
    modes_without_phase,
    no_filter,
    standard_filter,
)
from depthscope.processing.errors import InputError

each_filter = pytest.mark.parametrize("function", [entry.function for entry in FILTERS.values()])


def band_pass(x, rate_hz=125):
    hz = np.abs(np.fft.fftfreq(x.shape[-1])) * rate_hz
    return np.fft.ifft(np.fft.fft(x) * ((hz > 0.4999) & (hz < 32.0001))).real


@pytest.mark.parametrize("rate_hz", [100, 125, 128, 250, 500])
@pytest.mark.parametrize("function", [emd_fft_filter, standard_filter])
def test_drift_and_mains_go_and_the_eeg_stays(function, rate_hz):
    wanted = tone(10, 40, rate_hz, 20) + tone(2, 40, rate_hz, 30)
    noise = tone(0.1, 40, rate_hz, 50) + tone(47, 40, rate_hz, 10) + 200
    error = function(wanted + noise, rate_hz) - wanted[5 * rate_hz : -5 * rate_hz]
    assert np.sqrt(np.mean(error**2)) < 0.03 * wanted.std()


def test_it_equals_the_published_steps_taken_one_by_one():
    x = asleep(40)
    expected = band_pass(emd(x)[0][:7]).sum(axis=0)[625:-625]
    np.testing.assert_allclose(emd_fft_filter(x, 125), expected, atol=1e-9)
    np.testing.assert_allclose(emd_fft_filter(x, 125, backend="emd-signal"), expected, atol=1e-7)


def test_without_the_phase_each_wave_in_the_band_becomes_a_cosine():
    angle = 2 * np.pi * np.arange(5000) / 125
    imfs = np.array(
        [
            4 * np.sin(40 * angle) + 7 * np.sin(10 * angle + 1),
            -3 * np.sin(10 * angle + 1) + 20 * np.sin(2 * angle) + 9 * np.sin(0.25 * angle),
            5 * np.sin(angle),
        ]
    )
    # Each mode loses its own phase, so opposed waves in two modes add up and do not cancel.
    expected = (7 + 3) * np.cos(10 * angle) + 20 * np.cos(2 * angle)
    assert_allclose(modes_without_phase(imfs, np.zeros(5000), 125, modes=2), expected, atol=1e-9)


def test_without_the_phase_a_click_moves_to_the_edge_and_gaps_stay():
    click, residue = np.zeros((1, 1100)), np.zeros(1100)
    click[0, 400], click[0, 999:], residue[999:] = 1, np.nan, np.nan
    lost = modes_without_phase(click, residue, 125, band_hz=(0, 62.5))
    assert_allclose(lost, np.roll(click[0, :999], -400).tolist() + [np.nan] * 101, atol=1e-12)


def test_on_real_eeg_it_is_close_to_an_ideal_band_pass(shared):
    eeg = read(shared / "ntuh" / "case1.mat").eeg
    for start in np.linspace(0, len(eeg) - 5000, 8).astype(int):
        x = eeg[start : start + 5000]
        assert np.corrcoef(emd_fft_filter(x, 125), band_pass(x)[625:-625])[0, 1] > 0.99


@pytest.mark.parametrize("function", [emd_fft_filter, standard_filter])
def test_band_and_modes_can_be_chosen(function):
    fast, slow = tone(12, 40), tone(2, 40)
    for options, kept in [
        ({"modes": 1}, fast),
        ({"band_hz": (6, 100)}, fast),
        ({"band_hz": (0, 5)}, slow),
        ({"band_hz": (0, 100)}, fast + slow),
    ]:
        np.testing.assert_allclose(function(fast + slow, 125, **options), kept[625:-625], atol=0.1)


def test_no_filter_only_trims():
    np.testing.assert_array_equal(no_filter(np.arange(4000), 100), np.arange(500, 3500))


@each_filter
def test_short_windows_leave_nothing(function):
    for size in (0, 1, 700, 1250):
        assert function(asleep(10)[:size], 125).shape == (0,)


@each_filter
def test_nothing_crosses_a_gap(function):
    x = asleep(40)
    x[2000:2100] = np.nan
    filtered = function(x, 125, trim=False)
    np.testing.assert_array_equal(np.isnan(filtered), np.isnan(x))
    np.testing.assert_allclose(filtered[2100:], function(x[2100:], 125, trim=False), atol=1e-9)


@pytest.mark.parametrize("function", [emd_fft_filter, standard_filter])
def test_flat_input_gives_zeros_and_keeps_its_gaps(function):
    x = np.full(5000, 7.3)
    x[900:950] = np.nan
    np.testing.assert_array_equal(function(x, 125), 0 * x[625:-625])


@pytest.mark.parametrize(
    ("rate_hz", "options"),
    [(0, {}), (np.nan, {}), (125, {"band_hz": (8, 4)}), (125, {"modes": 0})],
)
def test_bad_settings_are_refused(rate_hz, options):
    with pytest.raises(InputError):
        emd_fft_filter(asleep(20), rate_hz, **options)


def test_the_filter_copes_with_fewer_modes_than_it_keeps():
    alpha = 20 * np.sin(2 * np.pi * 10 * np.arange(5000) / 125)
    assert 1 <= len(emd(alpha)[0]) < 7
    assert_allclose(emd_fft_filter(alpha, 125), alpha[625:-625], atol=0.5)
