"""An excerpt of a training case is known as seen, and no other patient is."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from signals import asleep, recording, tone

from depthscope.processing import InputError, read
from depthscope.processing.formats.export import export
from depthscope.processing.indices.models import landmarks
from depthscope.processing.indices.models.weights import TrainingCase, Weights, load, shipped
from depthscope.processing.study.cohort import patients
from depthscope.processing.study.refitting import fold_numbers

WHOLE = asleep(900)
OTHER = asleep(900, seed=1)


def identity(eeg, rate_hz=125.0):
    return TrainingCase.of(recording(eeg, rate_hz))


@pytest.fixture(scope="module")
def weights(tmp_path_factory):
    path = tmp_path_factory.mktemp("weights") / "w.json"
    replace(shipped("ewt_linear"), fitted_on=(identity(WHOLE),)).save(path)
    return load(path)


@pytest.mark.parametrize("rate_hz", [64, 125, 177.7, 500])
def test_landmarks_are_the_crests_of_known_bursts(rate_hz):
    crests_s = np.cumsum(np.random.default_rng(0).uniform(1.5, 2.4, 90))
    times_s = np.arange(0, crests_s[-1] + 1, 1 / rate_hz)
    envelope = np.exp(-(((times_s[:, None] - crests_s) / 0.15) ** 2)).sum(axis=1)
    ticks = landmarks.find(300 + 20 * envelope * np.sin(2 * np.pi * 12 * times_s), rate_hz)
    assert ticks / landmarks.TICKS_PER_S == pytest.approx(crests_s, abs=0.006)


@given(st.sets(st.integers(0, 3000) | st.sampled_from([0, 254, 255, 510, 10**6])))
def test_landmarks_are_stored_whole(ticks):
    text = landmarks.encode(np.array(sorted(ticks), np.int64))
    assert landmarks.decode(text).tolist() == sorted(ticks)


@given(st.integers(0, len(WHOLE) - 15_000), st.sampled_from([100, 125, 128]), st.floats(0.2, 5))
def test_any_two_minutes_are_seen_at_any_rate_and_gain(weights, start, rate_hz, gain):
    for eeg, seen in ((WHOLE, True), (OTHER, False)):
        part = gain * np.round(signal.resample_poly(eeg[start : start + 15_000], rate_hz, 125))
        assert weights.has_seen(identity(part, rate_hz)) == seen


@pytest.mark.parametrize("suffix", [".edf", ".csv"])
def test_a_converted_excerpt_with_a_gap_is_seen(weights, tmp_path, suffix):
    part = WHOLE[-20_001:].copy()
    part[9000:9700] = np.nan
    export(recording(part), tmp_path / f"part{suffix}")
    assert weights.has_seen(TrainingCase.of(read(tmp_path / f"part{suffix}")))


def paced(seed):
    """Suppression with a pacemaker's beats, which line up in any two patients."""
    random = np.random.default_rng(seed)
    beats = np.zeros(1200 * 125)
    beats[::125] = random.normal(100, 10, 1200)
    return beats + random.normal(0, 0.5, len(beats))


def test_regular_flat_or_missing_signals_join_no_two_patients():
    signals = [paced(0), paced(1), tone(10, 600, amplitude=20), tone(11, 600, amplitude=30)]
    signals += [np.full(40_000, 1.0), np.full(40_000, 7.3), np.full(500, np.nan), WHOLE[:9]]
    assert patients([identity(eeg) for eeg in signals]) == list(range(len(signals)))


def test_excerpts_are_in_the_fold_of_their_whole():
    cases = [identity(eeg) for eeg in (WHOLE[:15_000], OTHER, WHOLE[-15_000:], WHOLE, OTHER[777:])]
    assert patients(cases) == [0, 1, 0, 0, 1]
    assert fold_numbers(cases, 2) in ([1, 2, 1, 1, 2], [2, 1, 2, 2, 1])


def test_landmarks_take_a_few_kilobytes_an_hour(weights):
    assert 0 < 4 * len(weights.fitted_on[0].landmarks) < 3500


def test_weights_without_landmarks_still_know_a_whole_case(weights):
    old = Weights("depth", {}, (replace(weights.fitted_on[0], landmarks=""),))
    assert old.has_seen(identity(WHOLE))
    assert not old.has_seen(identity(WHOLE[1000:]))


@pytest.mark.parametrize(
    "damage", [{"landmarks": x} for x in (5, None, "é", "A", "AQAA")] + [{"eeg_digest": []}]
)
def test_a_damaged_record_is_refused(weights, tmp_path, damage):
    weights.save(path := tmp_path / "w.json")
    fields = json.loads(path.read_text())
    fields["fitted_on"][0] |= damage
    path.write_text(json.dumps(fields))
    with pytest.raises(InputError, match=r"w\.json is damaged: .* in 'fitted_on'"):
        load(path)


def test_shipped_weights_know_excerpts_of_their_own_patients_alone(shared):
    eeg, weights = read(shared / "ntuh" / "case22.mat").eeg, shipped("ewt_linear")
    others = replace(weights, fitted_on=tuple(c for c in weights.fitted_on if c.name != "case22"))
    for part in (eeg[:22_500], eeg[100_003:122_503], eeg[-22_500:]):
        assert weights.has_seen(identity(part))
    assert not others.has_seen(identity(eeg))
