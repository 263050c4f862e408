"""An ECG, a counter, a square wave and a loop go blank and are named. EEG is none of them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from signals import asleep, recording, shaped_noise

from depthscope.processing import read
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.quality.artefacts import Artefact
from depthscope.processing.simulation.simulator import simulate_case

IMPOSTORS = (Artefact.ECG | Artefact.COUNTER | Artefact.SQUARE_WAVE | Artefact.LOOP).value
SECONDS = 50
RATES_HZ = st.sampled_from([100, 125, 128, 250, 256, 500])
LEADS_S = st.just(0) | st.floats(20, 40)
# The P, Q, R, S and T waves: time from the R wave and width in seconds, and height.
WAVES = (
    (-0.2, 0.025, 0.12),
    (-0.03, 0.01, -0.12),
    (0, 0.011, 1),
    (0.03, 0.01, -0.22),
    (0.25, 0.05, 0.3),
)


def finished(source, batch_s=600):
    case = Case.of(source)
    engine = Engine(case, spectra=False)
    while engine.advance(batch_s):
        pass
    return case


def times_s(rate_hz):
    return np.arange(SECONDS * rate_hz) / rate_hz


def hiss(rate_hz, sd):
    return np.random.default_rng(1).normal(0, sd, SECONDS * rate_hz)


def awake(seconds, rate_hz):
    return shaped_noise(lambda hz: 12 / (1 + hz) ** 1.3 + 1.5 * (hz > 20), seconds, rate_hz)


def ecg(rate_hz, per_minute, height_uv, irregularity=0.03):
    count = round(SECONDS * per_minute / 60) + 5
    gaps_s = 60 / per_minute * (1 + irregularity * np.random.default_rng(2).uniform(-1, 1, count))
    lag_s = times_s(rate_hz)[:, None] - np.cumsum(gaps_s)
    waves = (size * np.exp(-0.5 * ((lag_s - at_s) / width_s) ** 2) for at_s, width_s, size in WAVES)
    return height_uv * sum(waves).sum(axis=1)


def assert_blank_and_named(impostor, rate_hz, lead_s, flag):
    lead = asleep(40, rate_hz)[: round(lead_s * rate_hz)]
    case = finished(recording(np.r_[lead, impostor], rate_hz))
    due = int(lead_s) + 30
    assert np.isnan(case.column("depth")[due - 1 :]).all()
    assert np.isnan(case.column("suppression_ratio")[due - 1 :]).all()
    assert (case.column("quality")[due - 1 :] == 0).all()
    assert all(case.reason("depth", t).startswith(flag.label) for t in range(due, case.seconds))
    assert not (case.artefacts[: int(lead_s)] & IMPOSTORS).any()


@given(RATES_HZ, LEADS_S, st.floats(45, 150), st.floats(100, 1500), st.floats(0, 0.2))
def test_an_ecg(rate_hz, lead_s, per_minute, height_uv, irregularity):
    heart = ecg(rate_hz, per_minute, height_uv, irregularity) + hiss(rate_hz, height_uv / 150)
    assert_blank_and_named(heart, rate_hz, lead_s, Artefact.ECG)


@given(RATES_HZ, LEADS_S, st.sampled_from([16, 100, 201, 256, 1024, 65536]), st.booleans())
def test_a_counter(rate_hz, lead_s, modulus, down):
    counter = (-1.0 if down else 1.0) * np.arange(SECONDS * rate_hz) % modulus
    assert_blank_and_named(counter, rate_hz, lead_s, Artefact.COUNTER)


@given(RATES_HZ, LEADS_S, st.floats(0.2, 15), st.floats(20, 300), st.sampled_from([0, 0.02]))
def test_a_square_wave(rate_hz, lead_s, hz, amplitude, noise):
    wave = signal.square(2 * np.pi * hz * times_s(rate_hz) + 0.1) + hiss(rate_hz, noise)
    assert_blank_and_named(amplitude * wave, rate_hz, lead_s, Artefact.SQUARE_WAVE)


@given(RATES_HZ, LEADS_S, st.floats(0.2, 5), st.sampled_from([asleep, awake]))
def test_a_repeated_stretch(rate_hz, lead_s, period_s, source):
    loop = np.resize(source(10, rate_hz)[: round(period_s * rate_hz)], SECONDS * rate_hz)
    assert_blank_and_named(loop, rate_hz, lead_s, Artefact.LOOP)


@pytest.mark.parametrize("rate_hz", [100, 250, 500])
@pytest.mark.parametrize("period_s", [0.1, 3.9, 5])
def test_the_shortest_and_longest_loops_and_one_that_falls_between_samples(rate_hz, period_s):
    loop = np.resize(awake(10, rate_hz)[: round(period_s * rate_hz)], SECONDS * rate_hz)
    assert_blank_and_named(loop, rate_hz, 21.3, Artefact.LOOP)


def test_the_index_returns_with_the_eeg_whatever_the_batches():
    source = recording(np.r_[asleep(30), ecg(125, 70, 500) + hiss(125, 2), asleep(50, seed=1)])
    whole, by_seconds = finished(source), finished(source, batch_s=1)
    assert np.isnan(whole.column("depth")[60:80]).all()
    assert np.isfinite(whole.column("depth")[110:]).all()
    np.testing.assert_array_equal(whole.artefacts, by_seconds.artefacts)


@pytest.mark.parametrize("source", [asleep, awake])
def test_eeg_that_the_heart_reaches_is_still_eeg(source):
    case = finished(recording(source(SECONDS, 125) + ecg(125, 70, 30)))
    assert not (case.artefacts & IMPOSTORS).any()


def test_the_simulated_case_is_no_impostor():
    assert not (finished(simulate_case()).artefacts & IMPOSTORS).any()


@pytest.mark.parametrize(
    "pattern",
    ["ntuh/case[25].mat", "emergence/*1.tsv", "suppression/deep.npy", "awake/*_task.edf"],
)
def test_real_eeg_is_no_impostor(shared, pattern):
    paths = sorted(shared.glob(pattern))
    assert paths
    for path in paths:
        source = read(path, rate_hz=128) if path.suffix == ".npy" else read(path)
        assert not (finished(source).artefacts & IMPOSTORS).any(), path.name
