import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from depthscope.processing.events import Drug, Event, EventOrigin, Milestone, stored


@pytest.mark.parametrize(
    ("text", "milestone"),
    [
        ("Skin incision", "incision"),
        ("  INCISION: midline", "incision"),
        ("Knife to skin", "incision"),
        ("Surgery start", "incision"),
        ("Tracheal intubation, size 7 tube", "intubation"),
        ("Intubated", "intubation"),
        ("LMA in", "intubation"),
        ("End of surgery", "end_of_surgery"),
        ("Extubated", "extubation"),
        ("Induction with propofol 150 mg", "induction"),
        ("Start surgery", "incision"),
        ("Incision at 10:30", "incision"),
        ("End surgery", "end_of_surgery"),
        ("LOC", "loss_of_consciousness"),
    ],
)
def test_a_milestone_in_a_persons_words(text, milestone):
    event = Event(1, text)
    assert (event.kind, event.marked) == ("milestone", Milestone(milestone))


@pytest.mark.parametrize(
    "text",
    [
        "Intubation failed",
        "Failed intubation",
        "Intubation attempt 1",
        "Awake fibreoptic intubation",
        "Ready for incision",
        "Incision closed",
        "No incision yet",
        "Incision?",
        "Incision in 5 min",
        "Moved at incision",
        "About to intubate",
        "Will extubate soon",
        "Self-extubation",
        "Surgery nearly finished",
        "End of induction",
        "Allergic to propofol",
        "Blood loss 300 ml",
        "SpO2 92 %",
        "Alarm (pump): occlusion",
        "Alarm (high): Too light: depth over 60",
        "Alarm ended: No signal",
        "Extra analgesia (proposed)",
        "",
    ],
)
def test_other_words_stay_the_users_note(text):
    event = Event(1, text)
    assert (event.kind, event.origin, event.data) == ("note", "user", None)


@pytest.mark.parametrize(
    ("text", "drug"),
    [
        ("Propofol 150 mg", Drug("propofol", 150, "mg")),
        ("4 mg ondansetron", Drug("ondansetron", 4, "mg")),
        ("fentanyl 50mcg IV", Drug("fentanyl", 50, "µg")),
        ("Fentanyl 50 µg for incision", Drug("fentanyl", 50, "µg")),
        ("Midazolam 1,5 mg", Drug("midazolam", 1.5, "mg")),
        ("Cefazolin 2,000 mg", Drug("cefazolin", 2000, "mg")),
        ("Propofol 1% 20 ml", Drug("propofol", 20, "ml")),
        ("Remifentanil 0.125 μg/kg/min", Drug("remifentanil", 0.125, "µg/kg/min", "rate")),
        ("Propofol TCI 3 ug/ml", Drug("propofol", 3, "µg/ml", "target")),
        ("Paracetamol 1g IV", Drug("paracetamol", 1, "g")),
        ("Sevo 2%", Drug("sevoflurane", 2, "%", "target")),
        ("Sevoflurane 2 %", Drug("sevoflurane", 2, "%", "target")),
        ("Sevoflurane off", Drug("sevoflurane", 0, "", "rate")),
        ("Rocuronium", Drug("rocuronium")),
    ],
)
def test_a_drug_in_a_persons_words(text, drug):
    assert (Event(1, text).kind, Event(1, text).drug) == ("drug", drug)


def test_a_stated_kind_is_not_read_again():
    assert Event(1, "Incision", kind="note").marked is None


WORDS = st.sampled_from(["propofol", "5", "mg", "incision", "Alarm (low):", "(proposed)", "/", "%"])


@given(st.lists(WORDS | st.text(max_size=5), max_size=5).map(" ".join))
def test_any_words_are_stored_with_their_meaning_and_make_no_alarm(text):
    event = Event(1.0, text, 2.0)
    fields = json.loads(json.dumps(stored.event_fields(event)))
    assert vars(stored.event_of(fields)) == vars(pickle.loads(pickle.dumps(event))) == vars(event)
    assert not event.is_alarm
    assert not event.is_proposed


@pytest.mark.parametrize(
    ("text", "kind", "origin"),
    [
        ("Alarm (high): Too light: depth over 60", "alarm", "device"),
        ("Alarm ended: Poor signal", "alarm", "device"),
        ("Waking (proposed)", "milestone", "proposed"),
        ("Alarm (pump): occlusion", "note", "file"),
        ("Alarm ended: pump", "note", "file"),
        ("Ketamine (proposed)", "drug", "file"),
    ],
)
def test_only_the_programs_own_words_count_in_files_of_version_1(text, kind, origin):
    event = stored.event_of_version_1(1, text, 0, EventOrigin.FILE)
    assert (event.kind, event.origin, event.text) == (kind, origin, text)
