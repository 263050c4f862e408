from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from signals import anaesthetised

from depthscope.processing import analyze, open_case, read
from depthscope.processing.events import Event, Stages
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.record.notes import Notes, save_notes
from depthscope.processing.recording import Lead, Numeric, Recording


def trend(bis, *events):
    """A monitor's numbers alone, one a second."""
    numerics = {"bis": Numeric(np.arange(len(bis)) + 1.0, np.array(bis, float))}
    return Recording(np.full(64 * len(bis), np.nan), 64, numerics=numerics, events=list(events))


def log(record):
    return [(each.time_s, each.id, each.active) for each in record.alarms.changes]


@pytest.fixture(scope="module")
def gapped():
    eeg = anaesthetised(100)
    eeg[40 * 125 : 62 * 125] = np.nan
    return Recording(eeg, 125)


def test_each_lead_gives_what_it_gives_alone(gapped):
    other = anaesthetised(100)[::-1].copy()
    pressure = Numeric(np.array([0.0]), np.array([-2.0]), unit="mmHg")
    both = replace(gapped, other_leads=(Lead("Fp2", other),), numerics={"cvp": pressure})
    record = CaseRecord(both).analyse()
    assert_array_equal(record.table()["depth"], analyze(gapped)["depth"])
    assert_array_equal(record.table(lead=1)["depth"], analyze(Recording(other, 125))["depth"])
    assert record.leads[1].case.readings("cvp").unit == record.numerics["cvp"].unit == "mmHg"


@settings(max_examples=6)
@given(st.lists(st.integers(1, 12_499), max_size=6, unique=True))
def test_the_alarm_log_does_not_depend_on_the_blocks(gapped, cuts):
    record = CaseRecord(gapped, growing=True)
    for start, stop in pairwise([0, *sorted(cuts), 12_500]):
        record.add(gapped.block(start, stop))
        record.watch_alarms()
        record.compute()
    record.watch_alarms()
    assert (45, "no_signal", True) in log(record)
    assert log(record) == log(CaseRecord(gapped).analyse())


@pytest.mark.parametrize(("text", "armed"), [("Skin incision", True), ("Intubation failed", False)])
def test_a_mark_arms_too_light_by_its_meaning(text, armed):
    record = CaseRecord(trend([90] * 80, Event(10, text))).analyse()
    assert ((30, "too_light", True) in log(record)) is armed


def test_time_that_was_jumped_over_sets_the_state_but_is_not_logged():
    record = CaseRecord(trend([45] * 40 + [75] * 40 + [45] * 40 + [75] * 60))
    record.alarms.past_until_s = 170
    record.analyse()
    assert [each for each in log(record) if each[1] == "too_light"] == [(170, "too_light", True)]
    assert record.alarms.standing.active[0].id == "too_light"


def test_other_weights_keep_the_signal_and_log_no_alarm_twice(gapped):
    record = CaseRecord(gapped, growing=True)
    record.add(gapped.block(0, 55 * 125))
    record.analyse().use_weights(())
    assert record.computed_s == 0
    record.add(gapped.block(55 * 125, 12_500))
    whole = CaseRecord(gapped).analyse()
    assert log(record.analyse()) == log(whole)
    assert_allclose(record.table()["depth"], whole.table()["depth"])


def test_waking_after_the_end_of_surgery_is_no_light_episode():
    bis = [95] * 60 + [45] * 300 + [72] * 100 + [50] * 200 + [90] * 60
    unmarked = CaseRecord(trend(bis)).analyse()
    assert "light" in [each.kind for each in unmarked.summary().episodes]
    record = CaseRecord(trend(bis, Event(350, "End of surgery"))).analyse()
    assert "light" not in [each.kind for each in record.summary().episodes]
    assert record.stages == Stages(61, 361)


def test_open_case_gives_the_analysis_with_the_saved_notes(tmp_path):
    np.save(path := tmp_path / "a.npy", anaesthetised(40))
    recording = read(path, rate_hz=125)
    save_notes(recording, Notes((Event(3, "Propofol 100 mg"),), Stages(5, 30), edited=True))
    record = open_case(path, rate_hz=125)
    assert_array_equal(record.table("sampen")["sampen"], analyze(recording, "sampen")["sampen"])
    assert (record.events[0].drug.amount, record.stages) == (100, Stages(5, 30))
    assert len(record.spectra) == len(record.artefacts) == record.summary().duration_s == 40
