import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.errors import InputError
from depthscope.processing.formats import read
from depthscope.processing.record.alarms import Alarms, Limits, Priority
from depthscope.processing.recording import Block, Event, Numeric

RATE = 64
NAN = np.nan


def feed(case, depth, ratio=0.0, quality=100.0, sample=1.0):
    case.add(Block(len(case.raw_samples), np.full(len(depth) * RATE, sample)))
    for name, values in (("suppression_ratio", ratio), ("quality", quality), ("depth", depth)):
        case.add_values(name, np.broadcast_to(values, len(depth)))
    return case


def series(*parts):
    return np.concatenate([np.full(seconds, float(value)) for value, seconds in parts])


def brief(changes):
    return [(each.time_s, each.id, each.active) for each in changes]


def story(*parts, only=None, **columns):
    changes = Alarms().update(feed(Case(RATE), series(*parts), **columns))
    return brief(each for each in changes if only in (None, each.id))


def test_too_light_waits_and_has_hysteresis():
    assert story((50, 100), (65, 19), (50, 100)) == []
    assert story((50, 100), (65, 30), (59, 100), (50, 20)) == [
        (120, "too_light", True),
        (240, "too_light", False),
    ]


def test_hovering_at_the_limit_does_not_put_the_alarm_off():
    assert story((50, 100), *[(62, 5), (59, 1)] * 10) == [(123, "too_light", True)]


def test_an_awake_patient_raises_nothing_and_the_note_says_why():
    assert story((95, 900), (75, 200), (90, 60), (70, 20), (45, 100)) == []
    (alarms := Alarms()).update(feed(Case(RATE), series((95, 60))))
    assert alarms.note.startswith("Awake or light")


def test_an_unmarked_induction_that_does_not_take_arms_itself():
    assert story((95, 100), (55, 15), (70, 100), only="too_light") == [(188, "too_light", True)]
    assert story((95, 100), (70, 400), only="too_light") == [(419, "too_light", True)]


def test_a_case_joined_while_light_arms_itself():
    assert story((70, 100), only="too_light") == [(79, "too_light", True)]


def test_a_mark_of_incision_arms():
    case, alarms = feed(Case(RATE), series((90, 50))), Alarms()
    alarms.update(case)
    assert "not armed" in alarms.note
    case.events.append(Event(50, "Incision"))
    alarms.update(feed(case, series((90, 20))))
    assert [each.id for each in alarms.active] == ["too_light"]
    assert alarms.note == ""


def test_too_deep_suppression_and_rise():
    assert story((20, 130), ratio=50.0) == [(60, "suppression", True), (120, "too_deep", True)]
    assert story((35, 100), (58, 10)) == [(105, "rising", True)]
    assert story((35, 100), *[(35 + k, 10) for k in range(24)], only="rising") == []


def test_a_blank_index_hands_over_to_a_technical_alarm():
    assert story((50, 100), (65, 30), (NAN, 60)) == [
        (120, "too_light", True),
        (135, "poor_signal", True),
        (160, "poor_signal", True),  # Now it sounds.
        (160, "too_light", False),
    ]
    assert story((NAN, 9), (50, 30)) == []
    assert story((NAN, 30)) == [(20, "poor_signal", True)]
    assert story((50, 30), quality=30.0) == [(30, "poor_signal", True)]


def test_no_signal_comes_5_s_after_the_last_sample_without_the_engine():
    case, alarms = Case(RATE), Alarms()
    case.add(Block(0, np.r_[np.ones(96), np.full(5 * RATE - 1, NAN)]))
    assert alarms.update(case) == []
    case.add(Block(len(case.raw_samples), np.array([NAN])))
    assert brief(alarms.update(case, "disk full")) == [
        (6.5, "no_signal", True),
        (6.5, "not_recording", True),
    ]
    assert [each.priority for each in alarms.active] == [Priority.MEDIUM, Priority.LOW]
    case.add(Block(10 * RATE, np.ones(1)))
    alarms.update(case)
    assert alarms.active == []


def test_a_source_of_numbers_alarms_on_bis():
    case = Case(RATE)
    bis = Numeric(np.arange(0.0, 200, 5), series((50, 20), (65, 20)))
    case.add(Block(210 * RATE, np.empty(0), {"bis": bis}))
    changes = Alarms().update(case, has_eeg=False)
    assert brief(changes) == [(119, "too_light", True), (205, "no_signal", True)]


@given(
    st.lists(
        st.tuples(st.sampled_from([NAN, 20, 45, 59, 70, 95]), st.integers(1, 130), st.booleans()),
        min_size=3,
        max_size=10,
    )
)
def test_batching_changes_nothing(parts):
    case, alarms, changes = Case(RATE), Alarms(), []
    for value, seconds, lost in parts:
        for _ in range(seconds):
            feed(case, [NAN if lost else value], sample=NAN if lost else 1.0)
            changes += alarms.update(case)
    assert changes == Alarms().update(case)


def test_a_real_case_alarms_at_emergence_and_not_before_induction(shared):
    case, alarms = Case.of(read(shared / "ntuh" / "case1.mat")), Alarms()
    Engine(case, spectra=False).finish()
    times_s = [c.time_s for c in alarms.update(case) if c.id == "too_light" and c.active]
    assert min(times_s) > np.argmax(case.column("depth") < 60)
    assert max(times_s) > 0.75 * case.seconds


@pytest.mark.parametrize(
    "data", [None, {"high": "60"}, {"high": NAN}, {"low": 55}, {"light_delay_s": True}, {"low": 0}]
)
def test_impossible_limits_are_refused(data):
    with pytest.raises(InputError):
        Limits.from_dict(data)


def test_limits_survive_storage():
    assert Limits.from_dict(Limits(high=70).to_dict() | {"later": 1}) == Limits(high=70)
