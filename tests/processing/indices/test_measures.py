"""Band powers, median frequency and alpha peak, against SciPy and against known signals."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, signal
from signals import asleep, recording, shaped_noise, tone

from depthscope.processing import analyze, read
from depthscope.processing.case import Case, bandwidth
from depthscope.processing.engine.engine import Engine
from depthscope.processing.indices import INDICES

BANDS = {
    "delta_power": (0.5, 4),
    "theta_power": (4, 8),
    "alpha_power": (8, 13),
    "beta_power": (13, 30),
}
SPECTRAL = [*BANDS, "median_frequency", "alpha_peak_hz"]
RATES_HZ = [100, 125, 128, 256, 500]


def computed(eeg, rate_hz=125.0, ids=SPECTRAL, **fields):
    case = Case.of(recording(eeg, rate_hz, **fields))
    Engine(case, spectra=False, defaults=False).finish(ids)
    return case


def pink(hz):
    return 30 / np.maximum(hz, 0.5)


def welch(eeg, rate_hz, end_s, seconds):
    """Of the raw samples behind a value: the first segment reaches a second further back."""
    end = round((end_s - (0 if rate_hz == 125 else 0.2)) * rate_hz)
    part = eeg[end - round((seconds + 1) * rate_hz) : end]
    return signal.welch(part, rate_hz, nperseg=round(2 * rate_hz))


def assert_as_welch(case, eeg, rate_hz, end_s):
    hz, density = welch(eeg, rate_hz, end_s, 10)
    for index_id, (low, high) in BANDS.items():
        inside = (hz >= low) & (hz <= high)
        expected = 10 * np.log10(integrate.trapezoid(density[inside], hz[inside]))
        tolerance = 0.5 if index_id == "delta_power" else 0.1
        assert case.column(index_id)[end_s - 1] == pytest.approx(expected, abs=tolerance), index_id
    inside = (hz >= 0.5) & (hz <= 30)
    below = np.cumsum(density[inside]) / density[inside].sum()
    share = np.interp(case.column("median_frequency")[end_s - 1], hz[inside] + 0.25, below)
    assert share == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_powers_and_median_are_those_of_welch(rate_hz):
    eeg = asleep(40, rate_hz)
    case = computed(eeg, rate_hz)
    for end_s in (20, 30, 40):
        assert_as_welch(case, eeg, rate_hz, end_s)


@pytest.mark.parametrize("name", ["emergence/sevoflurane03.tsv", "awake/person01_rest.edf"])
def test_real_eeg_gives_what_welch_does(shared, name):
    real = read(shared / name)
    eeg = real.eeg[: round(170 * real.rate_hz)]
    case = computed(eeg, real.rate_hz)
    clean = case.gate.clean
    end_s = clean[32:][clean[32:] - clean[:-32] == 32][-1] + 1
    without_drift = signal.lfilter(*signal.butter(1, 0.16, "high", fs=real.rate_hz), eeg)
    assert_as_welch(case, without_drift, real.rate_hz, end_s)
    hz, density = welch(eeg, real.rate_hz, end_s, 30)
    inside = (hz >= 7) & (hz <= 14)
    highest_hz = hz[inside][density[inside].argmax()]
    assert case.column("alpha_peak_hz")[end_s - 1] == pytest.approx(highest_hz, abs=0.5)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize(("index_id", "hz"), list(zip(BANDS, (2.2, 6, 10.3, 21), strict=True)))
def test_a_sine_gives_half_its_squared_amplitude_in_its_own_band(index_id, hz, rate_hz):
    case = computed(tone(hz, 20, rate_hz, 20), rate_hz)
    last = {each: case.column(each)[-1] for each in BANDS}
    assert last.pop(index_id) == pytest.approx(10 * np.log10(200), abs=0.05)
    assert not any(other > -10 for other in last.values())
    assert case.column("median_frequency")[-1] == pytest.approx(hz, abs=0.05)
    assert np.isnan(case.column("alpha_peak_hz")[-1]) == (index_id != "alpha_power")


def test_at_the_lowest_rate_only_the_notches_for_aliased_mains_take_power():
    for hz, index_id in ((2.2, "delta_power"), (10.3, "alpha_power"), (25, "beta_power")):
        power_db = computed(tone(hz, 20, 64, 20), 64).column(index_id)[-1]
        assert power_db == pytest.approx(10 * np.log10(200), abs=0.1)
    mains = computed(asleep(40, 64) + tone(50, 40, 64, 10), 64).column("beta_power")[-1]
    assert mains == pytest.approx(computed(asleep(40, 64), 64).column("beta_power")[-1], abs=0.1)


@given(st.floats(2, 28), st.floats(10, 60))
def test_the_bands_add_up_to_the_power_of_any_sine(hz, amplitude):
    case = computed(tone(hz, 15, amplitude=amplitude), ids=BANDS)
    total = np.nansum([10 ** (case.column(each)[-1] / 10) for each in BANDS])
    assert total == pytest.approx(amplitude**2 / 2, rel=0.02)


@given(st.floats(7.2, 13.8), st.sampled_from(RATES_HZ))
def test_a_peak_is_located_finer_than_a_bin(hz, rate_hz):
    eeg = shaped_noise(pink, 32, rate_hz) + tone(hz, 32, rate_hz, 15)
    peak_hz = computed(eeg, rate_hz, ["alpha_peak_hz"]).column("alpha_peak_hz")
    assert peak_hz[-1] == pytest.approx(hz, abs=0.05)


def test_a_broad_rhythm_on_a_slope_is_found():
    eeg = shaped_noise(lambda hz: pink(hz) + 15 * np.exp(-((hz - 9.7) ** 2) / 2), 300)
    peak_hz = computed(eeg).column("alpha_peak_hz")[30:]
    assert np.isfinite(peak_hz).all()
    assert np.median(peak_hz) == pytest.approx(9.7, abs=0.15)


@pytest.mark.parametrize(
    "density",
    [
        pink,
        lambda hz: 300 / np.maximum(hz, 0.5) ** 2,
        lambda hz: 40 * 10 ** (-hz / 12),
        lambda hz: pink(hz) + 20 * np.exp(-((hz - 5) ** 2) / 2),
        lambda hz: pink(hz) + 10 * np.exp(-((hz - 17) ** 2) / 2),
    ],
    ids=["pink", "brown", "exponential", "theta peak", "beta peak"],
)
def test_a_slope_has_no_alpha_peak(density):
    case = computed(shaped_noise(density, 600), ids=["alpha_power", "alpha_peak_hz"])
    assert np.isfinite(case.column("alpha_power")).mean() > 0.95
    assert np.isnan(case.column("alpha_peak_hz")).all()
    assert case.reason("alpha_peak_hz", 600) == "No alpha peak"


def test_a_few_loud_seconds_make_no_peak_by_chance():
    eeg = shaped_noise(pink, 900)
    eeg *= np.where(np.arange(len(eeg)) % (15 * 125) < 250, 3, 0.5)
    case = computed(eeg, ids=["alpha_power", "alpha_peak_hz"])
    assert np.isfinite(case.column("alpha_power")).mean() > 0.95
    assert np.isnan(case.column("alpha_peak_hz")).all()


def test_burst_suppression_has_no_peak_though_its_bursts_have_alpha():
    eeg = asleep(240) + tone(10, 240, amplitude=12)
    times_s = np.arange(len(eeg)) / 125
    eeg = np.where((times_s > 60) & (times_s % 12 > 3), 0.08 * asleep(240, seed=1), eeg)
    case = computed(eeg)
    assert np.isfinite(case.column("alpha_peak_hz")[30:60]).all()
    assert np.isnan(case.column("alpha_peak_hz")[130:]).all()
    assert case.reason("alpha_peak_hz", 240) == "No peak in suppression"


@pytest.mark.parametrize(
    ("filters", "blank", "words"),
    [
        ({"low_pass_hz": 30.0, "high_pass_hz": 0.53}, set(), ""),
        ({"low_pass_hz": 20.0}, {"beta_power"}, "ends at 20 Hz"),
        ({"low_pass_hz": 12.0}, {"beta_power", *SPECTRAL[4:]}, "ends at 12 Hz"),
        ({"high_pass_hz": 2.0}, {"delta_power", "median_frequency"}, "starts at 2 Hz"),
        ({"high_pass_hz": 6.0}, {*SPECTRAL[:2], *SPECTRAL[4:]}, "starts at 6 Hz"),
    ],
)
def test_a_measure_is_blank_where_most_of_its_band_is_filtered_out(filters, blank, words):
    case = computed(asleep(40), **filters)
    assert {each for each in SPECTRAL if np.isnan(case.column(each)).all()} == blank
    assert all(case.reason(each, 40) == f"Bandwidth too narrow: {words}" for each in blank)


def test_beta_behind_a_filter_that_is_not_stated_has_a_caveat():
    eeg = shaped_noise(lambda hz: pink(hz) / (1 + (hz / 24) ** 40), 60, 250)
    case = computed(eeg, 250)
    assert bandwidth.caveat(INDICES["beta_power"], case).startswith("Band is missing")
    assert bandwidth.caveat(INDICES["alpha_power"], case) == ""


def test_the_measures_are_columns_only_when_asked_for():
    source = recording(asleep(12))
    ids = {*SPECTRAL, "suppression_time"}
    assert ids.isdisjoint(analyze(source))
    assert ids <= set(analyze(source, ids))
