"""Acknowledging, switching off, profiles, and what marks do to them."""

import json
import re

import pytest
from doubted_cases import WAKING, case_of, extend
from hypothesis import given
from hypothesis import strategies as st

from depthscope.processing.events import Event, EventKind, Priority
from depthscope.processing.events.stored import event_fields, event_of
from depthscope.processing.indices.depth.doubt import Doubt
from depthscope.processing.record.alarm_log import AlarmLog
from depthscope.processing.record.alarm_profiles import Setup
from depthscope.processing.record.alarms import Limits
from depthscope.processing.record.states import direction


class Bedside:
    def __init__(self, profile="general"):
        self.case, self.log = case_of(), AlarmLog()
        self.log.begin(Setup.of(profile))

    def run(self, *part):
        """The ids of the alarms that began to sound."""
        return [each.id for each in self.log.update(extend(self.case, *part)) if each.sounds]

    def mark(self, *texts):
        self.case.events += [Event(self.case.duration_s, text) for text in texts]

    @property
    def standing(self):
        self.log.update(self.case)
        return {each.id: each for each in self.log.standing.active}


@pytest.fixture
def bed():
    (bed := Bedside()).run(50, 100)
    return bed


def test_an_acknowledged_alarm_is_silent_until_it_worsens_reminds_or_returns(bed):
    assert bed.run(65, 30) == ["too_light"]
    bed.log.acknowledge("too_light")
    assert bed.run(70, 100) == []
    assert bed.standing["too_light"].acknowledged
    assert bed.run(75, 1) == ["too_light"]
    bed.log.acknowledge("too_light")
    assert (bed.run(75, 179), bed.run(75, 1)) == ([], ["too_light"])
    bed.log.acknowledge("too_light")
    assert (bed.run(50, 15), bed.run(65, 20)) == ([], ["too_light"])
    assert bed.log.answers[0].text == "Alarm acknowledged: Too light: depth 65, over 60"
    assert {each.kind for each in bed.log.answers} == {EventKind.TECHNICAL}


def test_suppression_gives_its_true_ratio_and_does_not_remind(bed):
    assert bed.run(25, 70, Doubt.NONE, 30) == ["suppression"]
    bed.log.acknowledge("suppression")
    assert bed.run(25, 600, Doubt.NONE, 40) == []
    assert bed.run(10, 5, Doubt.NONE, 86) == ["suppression"]
    assert bed.standing["suppression"].text == "Sustained suppression: 86 %"


def test_too_deep_sounds_only_far_under_its_limit(bed):
    assert (bed.run(35, 600), list(bed.standing)) == ([], ["too_deep"])
    assert bed.run(25, 120) == ["too_deep"]


def test_a_switch_acts_at_once_both_ways(bed):
    bed.run(65, 30)
    bed.log.switch("too_light", on=False)
    assert (bed.standing, bed.run(65, 100), bed.log.setup.off_labels) == ({}, [], ["Too light"])
    bed.log.switch("too_light", on=True)
    assert bed.run(65, 1) == ["too_light"]
    assert [each.text for each in bed.log.answers] == [
        "Alarm switched off: Too light",
        "Alarm switched on: Too light",
    ]


@pytest.mark.parametrize(
    ("mark", "wait_s"), [("Rocuronium 50 mg", 80), ("Intubation", 20), ("Induction", 200)]
)
def test_a_patient_who_should_be_asleep_and_never_was_is_told_of(mark, wait_s):
    bed = Bedside()
    assert bed.run(95, 100) == []
    bed.mark(mark)
    assert (bed.run(95, wait_s - 1), bed.run(95, 1)) == ([], ["too_light"])


def test_a_marked_relaxant_needs_no_fall_of_the_number():
    (bed := Bedside()).mark("Rocuronium 50 mg")
    assert bed.run(55, 90, WAKING) == ["could_be_awake"]


def test_an_unmarked_relaxant_in_an_awake_patient_is_told_of():
    bed = Bedside()
    bed.run(95, 100)
    assert bed.run(50, 70, WAKING) == ["could_be_awake"]


def test_emergence_sounds_once_and_not_after_extubation(bed):
    bed.mark("End of surgery")
    assert bed.run(85, 60) == ["waking"]
    assert bed.standing["waking"].priority is Priority.LOW
    assert bed.run(50, 30) + bed.run(85, 60) == []
    bed.mark("Extubation")
    assert (bed.run(95, 60), bed.standing) == ([], {})
    assert [each.text for each in bed.log.answers] == ["Alarm profile: Emergence"]


def test_emergence_keeps_watch_while_a_relaxant_may_act(bed):
    bed.mark("Rocuronium 50 mg", "End of surgery")
    assert bed.run(50, 40, WAKING) == ["could_be_awake"]
    assert bed.run(85, 30) == ["too_light"]
    bed.mark("Sugammadex 200 mg")
    assert (bed.run(85, 200), list(bed.standing)) == ([], ["waking"])


@pytest.mark.parametrize("then", [None, "Incision", "Intubation", "Suxamethonium 100 mg"])
def test_emergence_is_left_with_the_patients_limits_intact(bed, then):
    bed.mark("Extubation")
    bed.run(85, 60)
    bed.log.limits = Limits(high=55)
    bed.run(85, 5)
    if then:
        bed.mark(then)
    else:
        bed.case.events.clear()
    assert bed.run(85, 1) == ["too_light"]
    assert (bed.log.setup.profile.id, bed.log.limits.high) == ("general", 55)


def test_choosing_a_profile_overrules_earlier_marks(bed):
    bed.mark("End of surgery")
    bed.run(50, 5)
    bed.log.choose(Setup.of("general"))
    assert bed.run(85, 30) == ["too_light"]


def test_sedation_watches_for_excess_and_ends_with_intubation():
    bed = Bedside("sedation")
    bed.mark("Incision")
    assert bed.run(95, 100) + bed.run(70, 100, WAKING) == []
    assert bed.run(50, 60) == ["too_deep"]
    bed.mark("Intubation")
    assert bed.run(75, 30) == ["too_light"]


def test_a_resumed_case_gets_its_setup_back(bed):
    bed.log.choose(Setup.of("sedation", Limits(high=85, low=65)))
    bed.log.switch("poor_signal", on=False)
    bed.run(70, 5)
    stored = json.loads(json.dumps([event_fields(each) for each in bed.log.answers]))
    resumed = AlarmLog()
    resumed.take_recorded(map(event_of, stored))
    resumed.begin(Setup())
    resumed.past_until_s = bed.case.duration_s
    resumed.update(bed.case)
    assert (resumed.setup, resumed.answers) == (bed.log.setup, bed.log.answers)
    assert resumed.limits.low == 65


@given(st.lists(st.tuples(st.integers(20, 95), st.integers(1, 40)), min_size=2, max_size=6))
def test_no_alarm_contradicts_the_readout(parts):
    (bed := Bedside()).run(45, 70)
    for depth, seconds in parts:
        bed.run(depth, seconds)
        for alarm in bed.standing.values():
            assert re.search(rf"(depth|now) {depth}\b", alarm.text)
            assert "over 60" not in alarm.text or depth > 60
            assert "under 40" not in alarm.text or depth < 40
            assert alarm.id != "rising" or direction(bed.case.column("depth")) == 1
