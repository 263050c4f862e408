"""When `depth` is in doubt, or gives no value."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from signals import anaesthetised, quietly_awake, recording, shaped_noise

from depthscope.app.cli import main
from depthscope.processing import analyze, read
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.indices.depth.doubt import Doubt, doubt_at, doubts
from depthscope.processing.indices.depth.memory import Latch
from depthscope.processing.indices.models.weights import shipped
from depthscope.processing.simulation.patient import SimulatedPatient
from depthscope.processing.simulation.simulator import BURST_SUPPRESSION

SEEDS = st.integers(0, 1000)


def finished(whole, batch_s=600, **options):
    case = Case.of(whole)
    engine = Engine(case, spectra=False, **options)
    while engine.advance(batch_s):
        pass
    return case


def reassuring(case):
    return (case.column("depth") <= 60) & (case.column("depth_high") < 80)


def low_passed(eeg, corner_hz, order=8):
    return signal.sosfilt(signal.butter(order, corner_hz, fs=125, output="sos"), eeg)


def suppressed(share, seconds):
    return SimulatedPatient().step(replace(BURST_SUPPRESSION, suppression=share), seconds)


def test_a_few_values_are_pinned():
    """A refit moves these a little. More than that is a change of the index, to be looked into."""
    eeg = np.r_[anaesthetised(120), quietly_awake(100), anaesthetised(60), suppressed(0.7, 120)]
    columns = analyze(recording(eeg))
    at = np.array([30, 120, 220, 280, 400]) - 1
    assert columns["depth"][at] == pytest.approx([45, 43, 60, 42, 12], abs=2)
    assert columns["depth_high"][at] == pytest.approx([51, 49, 90, 47, 18], abs=2)


@given(SEEDS, st.floats(0.4, 2))
def test_quiet_waking_never_reassures_and_anaesthesia_does(seed, gain):
    eeg = np.r_[anaesthetised(150, seed=seed), quietly_awake(80, seed=seed)]
    case = finished(recording(gain * eeg))
    assert reassuring(case)[60:150].mean() > 0.9
    assert np.isfinite(case.column("depth")[190:]).all()
    assert not reassuring(case)[190:].any()
    assert (case.column("depth_high")[doubts(case) == Doubt.WAKING_RHYTHM] >= 80).all()


def test_quiet_waking_behind_a_stated_filter_is_doubted_for_that():
    case = finished(recording(low_passed(quietly_awake(90), 30, 2), low_pass_hz=30))
    assert not reassuring(case).any()
    assert doubt_at(case, 90) is Doubt.NARROW_BAND


def test_a_flat_eeg_could_be_waking_until_a_burst_is_seen():
    case = finished(recording(np.r_[suppressed(1, 80), suppressed(0.6, 100), suppressed(1, 80)]))
    assert case.column("depth")[[79, -1]].max() < 20
    assert doubt_at(case, 80) is Doubt.FAINT_EEG
    assert case.column("depth_high")[79] >= 80
    assert doubt_at(case, 260) is Doubt.NONE


def test_suppression_under_muscle_takes_the_range_under_40():
    muscle = shaped_noise(lambda hz: 0.7 / (1 + (22 / (hz + 0.1)) ** 8), 200)
    case = finished(recording(suppressed(0.8, 200) + muscle * (np.arange(200 * 125) > 100 * 125)))
    assert case.column("depth")[90] < 30
    assert case.column("depth")[-1] > 40
    assert (doubts(case)[160:] == Doubt.SUPPRESSION_UNDER_MUSCLE).all()
    assert (case.column("depth_low")[160:] < 40).all()


@pytest.mark.parametrize("eeg", [anaesthetised(60), quietly_awake(60)])
@pytest.mark.parametrize("corner_hz", [12, 19])
def test_an_unstated_edge_under_24_hz_gives_no_value_and_says_why(eeg, corner_hz):
    case = finished(recording(np.round(low_passed(eeg, corner_hz), 1)))
    assert np.isnan(case.column("depth")[12:]).all()
    assert case.reason("depth", 60).startswith("Bandwidth too narrow")


def test_analyze_says_why_depth_is_blank(tmp_path, capsys):
    np.save(tmp_path / "narrow.npy", low_passed(anaesthetised(60), 15))
    assert main(["analyze", str(tmp_path / "narrow.npy"), "--rate", "125"]) == 0
    assert "Depth is left blank for 51 s. Bandwidth too narrow" in capsys.readouterr().err


def test_doubts_do_not_depend_on_the_size_of_a_batch():
    eeg = np.r_[quietly_awake(50), anaesthetised(70), low_passed(anaesthetised(110), 15)]
    whole, singly = (finished(recording(eeg), batch_s) for batch_s in (600, 1))
    assert len(set(doubts(whole))) > 1
    assert np.isnan(whole.column("depth")[-1])
    for name in ("depth", "depth_high", "depth_doubt"):
        np.testing.assert_array_equal(whole.column(name), singly.column(name))


def test_weights_with_trees_alone_are_doubted_behind_any_narrow_filter():
    model = {k: x for k, x in shipped("depth").model.items() if k not in ("network", "guards")}
    old = replace(shipped("depth"), model=model)
    filtered = recording(low_passed(anaesthetised(90), 34, 2), low_pass_hz=34)
    assert doubt_at(finished(filtered, weights=old), 90) is Doubt.NARROW_BAND
    assert doubt_at(finished(filtered), 90) is Doubt.NONE


def test_a_latch_holds_through_its_slack_and_blanks_but_not_for_ever():
    score = np.array([-0.2, 1, -0.2, np.nan, -0.6, 1, -0.2, -0.2, -0.2, 1, -0.2])
    restart = np.arange(len(score)) == 10
    assert Latch(0.5, 3)(score, restart).tolist() == [0, 1, 1, 1, 0, 1, 1, 1, 0, 1, 0]


@pytest.mark.parametrize("channel", ["Fp1", "Fp1-F7"])
@pytest.mark.parametrize("gain", [1, 0.5])
def test_awake_people_rarely_reassure(shared, channel, gain):
    people = [read(path, channel=channel) for path in sorted(shared.glob("awake/*_task.edf"))]
    cases = [finished(replace(each, eeg=gain * each.eeg)) for each in people]
    assert np.mean([reassuring(case).mean() for case in cases]) < 0.05


def test_real_suppression_under_muscle_is_named(shared):
    case = finished(read(shared / "suppression" / "deep.npy", rate_hz=128))
    assert doubt_at(case, 1065) is Doubt.SUPPRESSION_UNDER_MUSCLE
    assert not doubts(case)[1400:2500].any()
