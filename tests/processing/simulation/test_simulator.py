from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import periodogram

from depthscope.processing.arrays import runs
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.errors import InputError
from depthscope.processing.quality.artefacts import Artefact
from depthscope.processing.simulation import simulator
from depthscope.processing.simulation.anaesthetic import Anaesthetic
from depthscope.processing.simulation.patient import SimulatedPatient
from depthscope.processing.simulation.rhythms import PatientState

BANDS_HZ = [(0.5, 4), (4, 8), (8, 13), (13, 30), (30, 45)]


def band_powers(eeg, rate_hz):
    """One row for each 10 s, one column for each band."""
    size = round(10 * rate_hz)
    windows = eeg[: len(eeg) // size * size].reshape(-1, size)
    hz, density = periodogram(windows, rate_hz, "hann")
    return np.transpose([density[:, (hz >= a) & (hz < b)].sum(1) / 10 for a, b in BANDS_HZ])


def steady(state, rate_hz=125.0, seconds=600):
    return SimulatedPatient(1, rate_hz).step(state, seconds)


def decibels(power, reference):
    return 10 * np.log10(power / reference)


def suppressed_share(eeg, rate_hz=125.0):
    lengths = np.diff(runs(np.abs(eeg) < 5)).ravel()
    return lengths[lengths > 0.5 * rate_hz].sum() / len(eeg)


@pytest.fixture(scope="module")
def case():
    return simulator.simulate_case()


@pytest.fixture(scope="module")
def real_powers(shared):
    """Band powers of every 10 s of the real operations, and BIS 10 s after each."""
    powers, scores = [], []
    for path in sorted((shared / "ntuh").glob("*.mat")):
        with h5py.File(path) as file:
            power = band_powers(file["EEG"][()].ravel().astype(float), 125.0)
            bis = file["bis"][()].ravel()[3::2]
        count = min(len(power), len(bis))
        powers.append(power[:count])
        scores.append(bis[:count])
    return np.concatenate(powers), np.concatenate(scores)


def test_case_is_marked_and_names_its_phases(case):
    assert (case.simulated, case.name, case.numerics) == (True, "Simulated patient", {})
    assert case.duration_s == 1800
    assert np.isfinite(case.eeg).all()
    assert [event.text for event in case.events] == [
        "Awake", "Induction", "Maintenance", "Burst suppression", "Maintenance", "Waking", "Awake",
    ]  # fmt: skip


def test_seed_decides_the_signal(case):
    assert np.array_equal(simulator.simulate_case(0).eeg, case.eeg)
    assert abs(np.corrcoef(simulator.simulate_case(1).eeg, case.eeg)[0, 1]) < 0.05


def test_each_phase_shows_what_its_event_says(case):
    ends_s = [event.time_s for event in case.events[1:]] + [case.duration_s]
    for event, end_s in zip(case.events, ends_s, strict=True):
        eeg = case.eeg[round(event.time_s * 125) : round(end_s * 125)]
        _, _, alpha, _, gamma = np.median(band_powers(eeg, 125.0), axis=0)
        if event.text == "Burst suppression":
            assert suppressed_share(eeg) > 0.5
        else:
            assert suppressed_share(eeg) < 0.02
        if event.text == "Maintenance":
            assert alpha > 20 * gamma
        if event.text == "Awake":
            assert alpha < 2 * gamma


@pytest.mark.parametrize("share", [0.25, 0.5, 0.75, 0.9, 1.0])
def test_suppression_takes_the_share_asked_for(share):
    eeg = steady(replace(simulator.BURST_SUPPRESSION, suppression=share))
    assert suppressed_share(eeg) == pytest.approx(share, abs=0.07)


def test_blinks_come_at_the_rate_asked_for():
    eeg = steady(PatientState(floor_uv=0.01, blinks_per_minute=10), seconds=1800)
    assert len(runs(eeg > 20)) / 30 == pytest.approx(10, rel=0.2)


@given(
    st.lists(st.floats(0, 5), max_size=12),
    st.sampled_from([simulator.AWAKE, simulator.BURST_SUPPRESSION]),
    st.sampled_from([100.0, 125.0, 127.3]),
)
def test_any_cutting_gives_the_same_samples(steps_s, state, rate_hz):
    patient = SimulatedPatient(1, rate_hz)
    parts = [patient.step(state, seconds) for seconds in [*steps_s, 70 - sum(steps_s)]]
    assert np.array_equal(np.concatenate(parts), steady(state, rate_hz, 70))


def test_a_sudden_change_of_state_makes_no_jump():
    patient = SimulatedPatient(0, 500.0)
    states = [PatientState(slow_uv=40), PatientState(slow_uv=1)] * 50
    change = np.abs(np.diff(np.concatenate([patient.step(state, 2) for state in states])))
    assert change[999::1000].max() < np.percentile(change, 99.99)


@pytest.mark.parametrize("rate_hz", [100.0, 128.0, 500.0])
def test_rate_leaves_the_spectrum_alone(rate_hz):
    usual, other = (
        np.median(band_powers(steady(simulator.SURGICAL, rate), rate), axis=0)
        for rate in (125.0, rate_hz)
    )
    assert np.abs(decibels(other, usual)).max() < 1.5


@pytest.mark.parametrize("rate_hz", [0.0, 1e9, np.nan])
def test_impossible_rate_is_refused(rate_hz):
    with pytest.raises(InputError, match="rate"):
        simulator.simulate_case(rate_hz=rate_hz)


@pytest.mark.parametrize(
    ("state", "low", "high"),
    [
        (simulator.AWAKE, 90, 100),
        (simulator.SEDATED, 75, 90),
        (simulator.LIGHT, 60, 75),
        (simulator.SURGICAL, 40, 60),
        (simulator.DEEP, 25, 40),
    ],
)
def test_band_powers_match_real_operations(real_powers, state, low, high):
    powers, bis = real_powers
    real = np.median(powers[(bis >= low) & (bis < high)], axis=0)
    simulated = np.median(band_powers(steady(state), 125.0), axis=0)
    assert np.abs(decibels(simulated, real)).max() < 2


def test_band_powers_match_real_burst_suppression(shared):
    eeg = np.load(shared / "suppression" / "deep.npy").ravel()[1400 * 128 : 2500 * 128]
    real = band_powers(eeg, 128.0).mean(axis=0)
    simulated = band_powers(steady(simulator.BURST_SUPPRESSION), 125.0).mean(axis=0)
    assert np.abs(decibels(simulated, real)).max() < 5


@pytest.mark.parametrize(
    ("drug", "dose", "low", "high", "limit_db"),
    [("propofol", 0, 90, 100, 2), ("sevoflurane", 1, 40, 60, 2), ("propofol", 1, 40, 60, 5)],
)
def test_drugged_patient_matches_real_operations(real_powers, drug, dose, low, high, limit_db):
    powers, bis = real_powers
    real = np.median(powers[(bis >= low) & (bis < high)], axis=0)
    simulated = np.median(band_powers(Anaesthetic(drug, dose=dose).step(600), 125.0), axis=0)
    assert np.abs(decibels(simulated, real)).max() < limit_db


def test_suppressed_seconds_match_real_ones(shared):
    def quiet_powers(eeg, rate_hz):
        hz, density = periodogram(eeg.reshape(-1, rate_hz), rate_hz, "hann")
        quiet = density[density[:, (hz >= 2) & (hz < 45)].sum(axis=1) < 2.5**2].mean(axis=0)
        return np.array([quiet[(hz >= max(a, 2)) & (hz < b)].sum() for a, b in BANDS_HZ])

    real = np.load(shared / "suppression" / "deep.npy").ravel()[1400 * 128 : 2500 * 128]
    simulated = Anaesthetic(dose=2).step(600)
    assert np.abs(decibels(quiet_powers(simulated, 125), quiet_powers(real, 128))).max() < 2


def test_engine_finds_no_fault_in_the_case(case):
    analysed = Case.of(case)
    Engine(analysed, spectra=False).finish([])
    assert not (analysed.artefacts & Artefact.SPOILT.value).any()
