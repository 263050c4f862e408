import stat
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from signals import asleep

from depthscope.processing import read
from depthscope.processing.events import Event, EventOrigin, Finding, Milestone, Stages
from depthscope.processing.record.notebook import Notebook
from depthscope.processing.record.notes import Notes, load_notes, save_notes
from depthscope.processing.recording import Patient, Recording

PROPOSALS = Notes(
    (
        Event.proposal(100, Milestone.INDUCTION),
        Event.proposal(400, Finding.LIGHT_EPISODE, 90),
        Event.proposal(900, Finding.LIGHT_EPISODE, 70),
        Event.proposal(1100, Milestone.WAKING),
    ),
    Stages.proposal(100, 1100),
)


def write_case(folder):
    np.savez(folder / "a.npz", eeg=asleep(20), fs=125)
    return folder / "a.npz"


def proposed(recording=None):
    notebook = Notebook(recording or Recording(np.zeros(1), 125))
    notebook.propose(PROPOSALS)
    return notebook


def texts(notes):
    return [event.text for event in notes.events]


def test_an_added_event_leaves_the_stages_proposed(tmp_path):
    notebook = proposed(read(path := write_case(tmp_path)))
    notebook.add(Event(5, "Change of plan (proposed)"))
    notebook.save()
    assert load_notes(read(path)).stages.proposed == ("maintenance", "recovery")
    notebook.begin_stage("recovery", 1100)
    notebook.propose_again()
    notebook.undo()
    notebook.save()
    saved = load_notes(read(path))
    assert saved.stages.proposed == ("maintenance",)
    assert "Change of plan (proposed)" in texts(saved)


def test_proposals_heed_the_users_marks():
    notebook = proposed()
    notebook.add(Event(60, "Induction"), Event(850, "End of surgery"))
    assert [(each.time_s, each.text) for each in notebook.notes.events] == [
        (60, "Induction"),
        (400, "Light episode (proposed)"),
        (850, "End of surgery"),
        (900, "Waking (proposed)"),
    ]
    assert notebook.stages == Stages(100, 900)
    notebook.undo()
    assert notebook.notes.events == PROPOSALS.events


def test_a_moved_proposal_becomes_the_users_and_a_deleted_one_stays_away():
    notebook = proposed()
    notebook.rewrite(PROPOSALS.events[0], Event(90, "Induction"))
    notebook.rewrite(PROPOSALS.events[1], None)
    notebook.propose(Notes(PROPOSALS.events, PROPOSALS.stages))
    assert notebook.notes.events[0].marked is Milestone.INDUCTION
    assert [each.time_s for each in notebook.notes.events] == [90, 900, 1100]


def test_undo_leaves_what_a_live_case_recorded():
    notebook = Notebook(Recording(np.zeros(1), 125))
    notebook.add(Event(1, "mine"))
    notebook.take([Event(2, "recorded")])
    notebook.add(Event(3, "mine too"))
    notebook.undo()
    notebook.undo()
    assert texts(notebook.notes) == ["recorded"]
    notebook.redo()
    assert texts(notebook.notes) == ["mine", "recorded"]


def test_two_windows_keep_each_others_stages_and_patient(tmp_path):
    path = write_case(tmp_path)
    first, second = proposed(read(path)), proposed(read(path))
    first.begin_stage("maintenance", 50)
    first.set_patient(Patient("A", 71))
    first.save()
    second.begin_stage("recovery", 1000)
    second.save()
    first.add(Event(5, "later"))
    first.save()
    saved = load_notes(read(path))
    assert (saved.stages, saved.stages.proposed) == (Stages(50, 1000), ())
    assert saved.patient == Patient("A", 71)
    assert saved.events == (Event(5, "later"), *PROPOSALS.events)


@given(st.lists(st.tuples(st.integers(0, 2), st.booleans()), max_size=10))
def test_windows_on_one_file_lose_only_what_was_deleted(tmp_path_factory, steps):
    path = write_case(tmp_path_factory.mktemp("case"))
    save_notes(read(path), Notes((Event(0, "old"),), edited=True))
    windows, kept = [Notebook(read(path)) for _ in range(3)], {"old"}
    for number, (window, deletes) in enumerate(steps, 1):
        notebook = windows[window]
        if deletes and notebook.notes.events:
            kept.discard(notebook.notes.events[0].text)
            notebook.rewrite(notebook.notes.events[0], None)
        else:
            kept.add(f"note {number}")
            notebook.add(Event(number, f"note {number}"))
        notebook.save()
    assert sorted(texts(load_notes(read(path)))) == sorted(kept)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permission bits")
def test_the_notes_of_a_private_file_are_private(tmp_path):
    (path := write_case(tmp_path)).chmod(0o600)
    assert stat.S_IMODE(save_notes(read(path), Notes()).stat().st_mode) == 0o600


beginning = st.none() | st.integers(0, 1500)


@given(st.sampled_from(["maintenance", "recovery"]), st.integers(1, 1400), st.booleans(), beginning)
def test_proposals_never_overrule_a_stage_that_the_user_set(name, start_s, edited, end_s):
    stages = Stages.proposal(None, None).with_beginning(name, start_s, EventOrigin.USER)
    marks = () if end_s is None else (Event(end_s, "End of surgery"),)
    notebook = Notebook(Recording(np.zeros(1), 125), Notes(marks, stages, edited))
    notebook.propose(PROPOSALS)
    assert notebook.stages.spans(2000)[name][0] == start_s
    assert name not in notebook.stages.proposed
    assert set(marks) <= set(notebook.notes.events)
