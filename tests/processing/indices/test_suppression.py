"""Suppression, what only looks like it, and suppression under muscle."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from signals import asleep, recording, shaped_noise, tone

from depthscope.processing import read
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.indices.suppression import under_muscle
from depthscope.processing.quality.artefacts import Artefact
from depthscope.processing.quality.bands import band_powers

RATE = 125


def finished(eeg, rate_hz=RATE):
    case = Case.of(recording(eeg, rate_hz))
    Engine(case, spectra=False).finish()
    return case


def ratio(eeg, rate_hz=RATE):
    return finished(eeg, rate_hz).column("suppression_ratio")


def covered(case):
    return under_muscle(case, np.arange(case.seconds) + 1)


def flat(seconds, seed=1):
    """Real suppression's spectrum: about −7, −12 and −18 dB re 1 µV²/Hz at 5, 10 and 20 Hz."""
    return shaped_noise(lambda hz: 4 / (1 + hz) ** 1.8 + 0.001, seconds, seed=seed)


def low_voltage_waking(seconds, seed=2):
    """Within ±5 µV nearly all the time, with an α peak and β."""

    def density(hz):
        return 0.5 / (1 + hz) + 0.4 / (1 + (hz - 10) ** 4) + 0.02 * (abs(hz - 20) < 6)

    return shaped_noise(density, seconds, seed=seed)


def muscle(seconds, rms_uv, seed=3):
    eeg = shaped_noise(
        lambda hz: hz**4 / (20**4 + hz**4) / (1 + (hz / 32) ** 4), seconds, seed=seed
    )
    return rms_uv * eeg / eeg.std()


def burst_suppression(seconds, pause_s=8):
    """Bursts of two seconds between the pauses."""
    times_s = np.arange(seconds * RATE) / RATE
    return np.where(times_s % (pause_s + 2) < 2, asleep(seconds), flat(seconds))


def test_band_powers_find_a_faint_tone_on_large_drift():
    eeg = tone(10, 20, amplitude=1) + tone(0.1, 20, amplitude=40)
    power = band_powers(eeg.reshape(-1, RATE), (3, 7, 13, 44)).mean(axis=0)
    assert power == pytest.approx([0, 0.5, 0], abs=0.05)


@settings(max_examples=15)
@given(st.floats(0.1, 0.5), st.integers(0, 99))
def test_anaesthesia_of_low_amplitude_is_no_suppression(gain, seed):
    assert np.nanmax(ratio(gain * asleep(120, seed=seed))) < 10


@pytest.mark.parametrize("asleep_s", [0, 150])
@pytest.mark.parametrize("seed", range(4))
def test_low_voltage_waking_is_no_suppression(asleep_s, seed):
    waking = low_voltage_waking(120, seed)
    assert np.mean(abs(waking) < 5) > 0.98
    case = finished(np.r_[asleep(150)[: asleep_s * RATE], waking])
    assert np.nanmax(case.column("suppression_ratio")) < 10
    assert np.isfinite(case.column("suppression_ratio")[-60:]).all()
    assert not covered(case).any()


@pytest.mark.parametrize("gain", [0.7, 1, 1.8])
@pytest.mark.parametrize("pause_s", [3, 8])
def test_burst_suppression_is_found_at_any_usual_size(gain, pause_s):
    median = np.median(ratio(gain * burst_suppression(200, pause_s))[120:])
    assert median == pytest.approx(100 * pause_s / (pause_s + 2), abs=8)


@pytest.mark.parametrize("before", [np.empty(0), asleep(60), burst_suppression(60)], ids=len)
def test_a_wholly_flat_eeg_is_wholly_suppressed(before):
    case = finished(np.r_[before, flat(150, seed=5)])
    assert case.column("suppression_ratio")[-1] > 95
    assert case.column("depth")[-1] < 5


@pytest.mark.parametrize(
    "eeg", [asleep(260), 4 * low_voltage_waking(260) + muscle(260, 5)], ids=["asleep", "awake"]
)
def test_a_tenfold_loss_of_gain_is_a_faulty_lead_until_the_gain_returns(eeg):
    times_s = np.arange(len(eeg)) / RATE
    case = finished(np.where((times_s > 80.4) & (times_s < 200), 0.1, 1) * eeg)
    depth = case.column("depth")
    assert (case.artefacts[100:199] & Artefact.FLAT.value).all()
    assert np.isnan(depth[130:199]).all()
    assert case.column("quality")[198] == 0
    assert np.nanmin(depth[80:]) > 30
    assert depth[-1] == pytest.approx(depth[79], abs=10)


@pytest.mark.parametrize("rms_uv", [5, 10])
@pytest.mark.parametrize("eeg", [burst_suppression(150), flat(150)], ids=["bursts", "flat"])
def test_suppression_is_found_under_muscle(eeg, rms_uv):
    assert covered(finished(eeg + muscle(150, rms_uv)))[15:].mean() > 0.95


@pytest.mark.parametrize(
    "eeg",
    [
        burst_suppression(150),
        asleep(150) + muscle(150, 5),
        0.4 * asleep(150) + muscle(150, 5),
        3 * low_voltage_waking(150) + muscle(150, 5),
        low_voltage_waking(150) + muscle(150, 1.8),
        flat(150) + muscle(150, 5) + np.resize(np.r_[90 * np.hanning(45), np.zeros(330)], 18750),
    ],
    ids=["no muscle", "asleep", "faintly asleep", "awake", "faintly awake", "blinking"],
)
def test_nothing_else_is_suppression_under_muscle(eeg):
    assert not covered(finished(eeg))[15:].any()


def test_suppression_under_muscle_ends_with_the_suppression():
    found = covered(finished(np.r_[burst_suppression(100), asleep(80)] + muscle(180, 5)))
    assert found[99]
    assert not found[135:].any()


@settings(max_examples=5)
@given(st.lists(st.integers(1, 200 * RATE - 1), max_size=30))
def test_results_do_not_depend_on_the_chunks(cuts):
    tense = 1.5 * flat(60) + muscle(60, 5)
    eeg = np.r_[asleep(40), burst_suppression(70), tense, 0.1 * asleep(30)]
    whole, case = finished(eeg), Case(RATE)
    engine, found = Engine(case, spectra=False), []
    for start, stop in pairwise(sorted({0, *cuts, len(eeg)})):
        case.add(recording(eeg).block(start, stop))
        engine.finish()
        found.extend(under_muscle(case, np.arange(len(found), case.seconds) + 1))
    assert any(found)
    np.testing.assert_array_equal(found, covered(whole))
    np.testing.assert_array_equal(case.quiet[:], whole.quiet[:])


@pytest.fixture(scope="module")
def deep(shared):
    return read(shared / "suppression" / "deep.npy", rate_hz=128).eeg


def test_real_suppression_plain_and_under_its_own_muscle(deep):
    case = finished(deep, 128)
    assert 70 < np.nanmedian(case.column("suppression_ratio")[1400:2500]) < 90
    assert covered(case)[1064]
    assert not covered(case)[:480].any()


def test_real_suppression_under_another_patients_muscle(shared, deep):
    waking = read(shared / "emergence" / "sevoflurane07.tsv").eeg[1340 * 128 : 1600 * 128]
    tense = signal.sosfilt(signal.butter(4, 20, "hp", fs=128, output="sos"), waking)
    case = finished(deep[1500 * 128 :][: len(tense)] + 5 * tense / tense.std(), 128)
    assert covered(case)[case.column("depth") > 60].mean() > 0.95


@pytest.mark.parametrize("gain", [1, 0.3])
@pytest.mark.parametrize("number", [16, 20, 23])
def test_real_operations_of_low_amplitude_are_no_suppression(shared, number, gain):
    eeg = read(shared / "ntuh" / f"case{number}.mat").eeg
    assert np.nanmax(ratio(gain * eeg[1000 * RATE : 2500 * RATE])) < 10


def test_no_real_awake_person_is_suppressed(shared):
    paths = sorted(shared.glob("awake/*.edf"))
    assert paths
    for path in paths:
        fp1 = read(path, channel="Fp1")
        case = finished(fp1.eeg - read(path, channel="F7").eeg, fp1.rate_hz)
        assert np.nanmax(case.column("suppression_ratio")) < 10, path.name
        assert not covered(case).any(), path.name
