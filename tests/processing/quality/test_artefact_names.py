"""Waking, bursts and light anaesthesia are not given the names of artefacts, and artefacts are."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from signals import anaesthetised, asleep, recording, shaped_noise

from depthscope.processing import read
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.quality.artefacts import Artefact
from depthscope.processing.simulation.simulator import simulate_case

RATE = 125
SEEDS = st.integers(0, 1000)


def finished(source):
    case = Case.of(source)
    Engine(case, spectra=False).finish()
    return case


def named(case, flag, start_s=0, stop_s=None):
    return case.artefacts[start_s:stop_s] & flag.value != 0


def muscle(seconds, seed=0):
    """With an RMS of 1."""
    x = shaped_noise(lambda hz: (hz**2 / (hz**2 + 25**2)) ** 2, seconds, seed=seed + 5000)
    return x / x.std()


def sparks(seconds, height_uv, seed=0):
    """Electrocautery as an amplifier passes it: a few spikes a second, each different."""
    random, count = np.random.default_rng(seed), round(seconds * RATE)
    spikes = height_uv * random.normal(size=count) * (random.random(count) < 12 / RATE)
    return signal.lfilter([1], [1, -0.5], spikes)


def added(eeg, at_s, piece):
    eeg, start = eeg.copy(), round(at_s * RATE)
    eeg[start : start + len(piece)] += piece
    return eeg


def low_and_awake(seconds, seed=0):
    return shaped_noise(lambda hz: 12 / (1 + hz) ** 1.3, seconds, seed=seed)


def test_muscle_that_builds_up_is_hardly_ever_cautery_and_soon_counts():
    """About one rise in 150 is so named, for a second or two."""
    cautery_s = 0
    for seed, muscle_uv in enumerate(np.linspace(10, 60, 30)):
        eeg = anaesthetised(140, seed=seed)
        if seed % 2:
            eeg = added(eeg, 50, sparks(15, 100, seed))
        rising = np.minimum(np.arange(60 * RATE) / (10 * RATE), 1) ** 2
        case = finished(recording(added(eeg, 80, muscle_uv * rising * muscle(60, seed))))
        cautery_s += named(case, Artefact.CAUTERY, 80).sum()
        assert named(case, Artefact.MUSCLE, 95).mean() > 0.9
        assert named(case, Artefact.SPOILT, 80).sum() < 20
        assert np.isfinite(case.column("depth")[14:]).all()
    assert cautery_s <= 2


def test_sudden_muscle_with_movement_is_no_cautery():
    sway = 150 * np.sin(2 * np.pi * 0.4 * np.arange(30 * RATE) / RATE)
    case = finished(recording(added(asleep(90), 60, 25 * muscle(30) + sway)))
    assert not named(case, Artefact.CAUTERY).any()
    assert named(case, Artefact.SPOILT, 66).mean() < 0.2


@given(SEEDS, st.floats(40, 200))
def test_sparks_are_cautery_and_do_not_lift_the_depth(seed, height_uv):
    eeg = asleep(100, seed=seed)
    case = finished(recording(added(eeg, 60, sparks(15, height_uv, seed))))
    assert named(case, Artefact.CAUTERY, 60, 75).mean() > 0.5
    clean = finished(recording(eeg)).column("depth")
    assert case.column("depth")[60:].max() < clean[50:].max() + 5


def test_weak_even_cautery_between_sparks_is_held():
    eeg = added(added(asleep(100), 50, sparks(6, 100)), 60, 8 * muscle(3))
    assert named(finished(recording(eeg)), Artefact.SPOILT, 60, 63).all()


def test_one_spike_is_only_interference():
    case = finished(recording(added(asleep(80), 60.5, np.array([150.0]))))
    assert Artefact(int(case.artefacts[60])).label == "Interference"
    assert named(case, Artefact.SPOILT).sum() == 1


@pytest.mark.parametrize(
    ("name", "waking_s"),
    [
        ("emergence/sevoflurane07.tsv", 1300),
        ("emergence/propofol01.tsv", 400),
        ("emergence/sevoflurane05.tsv", 1600),
        ("ntuh/case22.mat", 2250),
    ],
)
def test_real_waking_is_no_cautery(shared, name, waking_s):
    case = finished(read(shared / name))
    assert not named(case, Artefact.CAUTERY, waking_s).any()
    assert not named(case, Artefact.NOT_EEG).any()


@pytest.mark.parametrize("number", [4, 5, 14])
def test_real_cautery_is_caught(shared, number):
    assert (
        named(finished(read(shared / "ntuh" / f"case{number}.mat")), Artefact.CAUTERY).sum() > 120
    )


@given(SEEDS, st.floats(1, 4))
def test_bursts_are_no_blinks(seed, gain):
    floor = shaped_noise(lambda hz: 1.2 / (1 + hz) ** 1.4, 120, seed=seed + 1)
    gate = np.resize(np.r_[np.hanning(2 * RATE), np.zeros(7 * RATE)], len(floor))
    eeg = np.r_[asleep(40, seed=seed), floor + gain * gate * asleep(120, seed=seed)]
    assert not named(finished(recording(eeg)), Artefact.BLINK).any()


@given(SEEDS)
def test_slow_waves_are_no_blinks(seed):
    slow = shaped_noise(lambda hz: 900 / (1 + (hz / 1.5) ** 6), 120, seed=seed + 1)
    assert not named(finished(recording(asleep(120, seed=seed) + slow)), Artefact.BLINK, 5).any()


def test_the_simulated_patient_blinks_only_when_awake():
    blinks = named(finished(simulate_case()), Artefact.BLINK)
    assert blinks[:160].sum() >= 10
    assert not blinks[200:1600].any()


def test_real_bursts_are_no_blinks_and_real_blinks_are(shared):
    blinks = named(finished(read(shared / "suppression" / "deep.npy", rate_hz=128)), Artefact.BLINK)
    assert blinks[:360].sum() > 60
    assert not blinks[900:].any()


@given(st.floats(70, 300), st.floats(0.25, 0.45), st.floats(0, 1))
def test_blinks_are_named_wherever_they_fall_in_a_second(height_uv, length_s, offset_s):
    eeg, starts_s = low_and_awake(60), range(10, 55, 4)
    for start_s in starts_s:
        eeg = added(eeg, start_s + offset_s, height_uv * np.hanning(round(length_s * RATE)))
    case = finished(recording(eeg))
    assert sum(named(case, Artefact.BLINK, at_s, at_s + 2).any() for at_s in starts_s) >= 10
    assert not named(case, Artefact.CAUTERY).any()


@given(SEEDS)
def test_a_light_low_eeg_is_no_noise(seed):
    light = shaped_noise(lambda hz: 0.5 / (1 + (hz / 22) ** 4) + 0.02, 200, seed=seed)
    case = finished(recording(np.r_[asleep(40), light]))
    assert not named(case, Artefact.NOT_EEG).any()


def test_noise_is_named_before_the_index_goes_blank():
    case = finished(recording(np.r_[asleep(60), np.random.default_rng(0).normal(0, 10, 60 * RATE)]))
    assert not named(case, Artefact.NOT_EEG, 0, 75).any()
    blank_s = 61 + int(np.isnan(case.column("depth")[60:]).argmax())
    assert case.reason("depth", blank_s).startswith("Noise, not EEG")


@pytest.mark.parametrize("onset_s", [0, 100])
def test_suppression_under_real_muscle_keeps_a_value(shared, onset_s):
    eeg = read(shared / "suppression" / "deep.npy", rate_hz=128).eeg[1400 * 128 : 1700 * 128]
    waking = read(shared / "emergence" / "sevoflurane07.tsv").eeg[1380 * 128 : 1590 * 128]
    real = signal.sosfiltfilt(signal.butter(4, 15, "hp", fs=128, output="sos"), waking)
    cover = np.resize(5 * real / real.std(), len(eeg)) * (np.arange(len(eeg)) >= onset_s * 128)
    assert np.isfinite(finished(recording(eeg + cover, 128)).column("depth")).mean() > 0.9


@pytest.mark.parametrize("bipolar", [False, True])
def test_awake_people_keep_a_value(shared, bipolar):
    depths = []
    for path in sorted((shared / "awake").glob("*.edf")):
        fp1 = read(path, channel="Fp1")
        eeg = fp1.eeg - read(path, channel="F7").eeg if bipolar else fp1.eeg
        depths.append(finished(recording(eeg, fp1.rate_hz)).column("depth"))
    assert np.isfinite(np.concatenate(depths)).mean() > 0.9
