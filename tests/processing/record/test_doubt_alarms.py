"""What depth's doubts do to the alarms."""

import numpy as np
import pytest
from doubted_cases import MUSCLE, NARROW, WAKING, case_of, extend
from hypothesis import given
from hypothesis import strategies as st

from depthscope.processing.errors import InputError
from depthscope.processing.indices.depth.doubt import Doubt
from depthscope.processing.record.alarms import Alarms, Limits

AWAKE = "could_be_awake"
ASLEEP = 50, 100


def story(*parts, only=None, **limits):
    changes = Alarms(Limits(**limits)).update(case_of(*parts))
    return [(c.time_s, c.id, c.active) for c in changes if only in (None, c.id)]


@pytest.mark.parametrize("doubt", [WAKING, NARROW])
def test_it_has_its_own_delay_and_gives_the_reason(doubt):
    assert story(ASLEEP, (50, 29, doubt), ASLEEP) == []
    assert story(ASLEEP, (50, 30, doubt), ASLEEP) == [(130, AWAKE, True), (150, AWAKE, False)]
    limits = Limits(awake_delay_s=5, light_delay_s=120)
    (alarm,) = Alarms(limits).update(case_of(ASLEEP, (50, 30, doubt)))
    assert alarm.time_s == 105
    assert alarm.text.lower() == f"could be awake: {doubt.reason} (depth 50)".lower()


def test_a_doubt_that_comes_and_goes_gives_one_alarm():
    assert story(ASLEEP, *[(50, 10, WAKING), (50, 5)] * 20) == [(140, AWAKE, True)]
    assert story(ASLEEP, *[(50, 10, WAKING), (50, 15)] * 20) == []


def test_a_doubt_from_the_start_is_told_in_the_note_and_alarms_in_the_end():
    case, alarms = case_of((50, 299, WAKING)), Alarms()
    assert (alarms.update(case), alarms.armed) == ([], False)
    assert alarms.note.startswith("Could be awake")
    changes = alarms.update(extend(case, 50, 60, WAKING))
    assert [(c.time_s, c.id, c.sounds) for c in changes] == [(329, AWAKE, True)]


def test_it_waits_under_too_light_and_takes_over_when_a_relaxant_lowers_the_number():
    assert story(ASLEEP, (65, 100, WAKING)) == [(120, "too_light", True)]
    changes = story(ASLEEP, (90, 60), (50, 60, WAKING))
    assert [c for c in changes if c[1] != "rising"] == [
        (120, "too_light", True),
        (170, "too_light", False),
        (170, AWAKE, True),
    ]


def test_it_stands_until_too_light_tells_of_a_number_that_reads_awake():
    parts = ASLEEP, (50, 30, WAKING), (90, 200)
    assert story(*parts, only="too_light", light_delay_s=100) == [(230, "too_light", True)]
    assert story(*parts, only=AWAKE, light_delay_s=100) == [(130, AWAKE, True), (249, AWAKE, False)]


def test_a_short_doubt_at_induction_raises_nothing():
    assert story((95, 300), (55, 15, WAKING), ASLEEP, only=AWAKE) == []


def test_a_patient_who_could_be_awake_is_not_called_too_deep():
    assert story(ASLEEP, (30, 300, WAKING)) == [(130, AWAKE, True)]
    assert story((30, 150), (30, 60, WAKING), only="too_deep")[-1] == (189, "too_deep", False)


def test_neither_a_suppression_ratio_nor_a_short_blank_holds_it_back():
    parts = ASLEEP, (50, 15, WAKING, 40), (np.nan, 4), (50, 15, WAKING, 40), (np.nan, 40)
    assert story(*parts, only=AWAKE) == [(134, AWAKE, True), (164, AWAKE, False)]


def test_suppression_under_muscle_alarms_as_suppression_and_holds_nothing_back():
    case, alarms = case_of(ASLEEP, (75, 25)), Alarms()
    alarms.update(case)
    assert alarms.active[0].text == "Too light: depth 75, over 60"
    alarms.update(extend(case, 75, 60, MUSCLE))
    assert [(c.time_s, c.text) for c in alarms.active] == [
        (120, "Too light: depth 75, over 60, or suppression under muscle"),
        (185, "Sustained suppression under muscle"),
    ]
    assert story(ASLEEP, (75, 25, MUSCLE), only="too_light") == [(120, "too_light", True)]


def test_muscle_does_not_end_a_suppression_alarm():
    parts = (30, 70, Doubt.NONE, 50), (55, 100, MUSCLE, 0)
    assert story(*parts, only="suppression") == [(60, "suppression", True)]


STATES = [(np.nan, 0), (30, 0), (50, 0), (90, 0), (50, WAKING), (65, NARROW), (75, MUSCLE)]


@given(st.lists(st.tuples(st.sampled_from(STATES), st.integers(1, 70)), min_size=3, max_size=8))
def test_batching_changes_nothing_and_a_lasting_doubt_is_never_silent(parts):
    case, alarms, changes = case_of(), Alarms(), []
    for (depth, doubt), seconds in parts:
        armed = alarms.armed
        changes += alarms.update(extend(case, depth, seconds, Doubt(doubt)))
        # Unarmed, the doubt may be that of a patient before induction.
        if Doubt(doubt).could_be_awake and seconds >= 30 and armed:
            assert {AWAKE, "too_light"} & {each.id for each in alarms.active}
    assert changes == Alarms().update(case)


def test_the_delay_is_stored_checked_and_may_be_absent():
    assert Limits.from_dict(Limits(awake_delay_s=45).to_dict()).awake_delay_s == 45
    assert Limits.from_dict({"high": 65}).awake_delay_s == 30
    with pytest.raises(InputError, match="awake_delay_s"):
        Limits(awake_delay_s=0)
