import json
import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from depthscope.processing.case import Case
from depthscope.processing.errors import InputError
from depthscope.processing.record.notes import Notes, load_notes, save_notes, with_proposals
from depthscope.processing.record.stages import Stages, propose_events, propose_stages
from depthscope.processing.recording import Event, Numeric, Recording

OWN = Event(3.0, "Incision")
NOTES = Notes((Event(1.5, "丙泊酚 <b>\n\ud800", 2.0),), Stages(2.0, None), edited=True)


def scored(*levels, by="bis"):
    score = np.concatenate([np.full(seconds, float(level)) for level, seconds in levels])
    numerics = {"bis": Numeric(np.arange(1.0, len(score) + 1), score)} if by == "bis" else {}
    case = Case.of(Recording(np.zeros(len(score) * 64), 64, numerics=numerics))
    case.add_values("depth", score if by == "depth" else np.full(len(score), 90.0))
    return case


def opened(path):
    return Recording(np.zeros(1250), 125, path=path, events=[OWN])


@pytest.fixture
def source(tmp_path):
    path = tmp_path / "case.edf"
    path.write_bytes(b"first")
    return path


@pytest.mark.parametrize("by", ["bis", "depth"])
@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ([(95, 100), (50, 30), (90, 70), (45, 400), (85, 100)], Stages(201, 601)),
        ([(45, 400), (85, 100)], Stages(0, 401)),
        ([(95, 100), (45, 400), (75, 100), (45, 400)], Stages(101, None)),
        ([(95, 100), (45, 400), (85, 100), (50, 5)], Stages(101, 501)),
        ([(95, 100), (45, 400), (62, 3)], Stages(101, None)),
        ([(95, 100), (45, 40), (np.nan, 20), (45, 40)], Stages(101, None)),
        ([(95, 300)], Stages(None, None)),
    ],
)
def test_stages_follow_the_rule(levels, expected, by):
    assert propose_stages(scored(*levels, by=by)) == expected


@given(*[st.none() | st.floats(-50, 150)] * 2)
def test_spans_tile_the_case(maintenance_s, recovery_s):
    spans = list(Stages(maintenance_s, recovery_s).spans(100).values())
    if maintenance_s is None and recovery_s is None:
        assert spans == []
    else:
        assert [start for start, _ in spans] + [100] == [0] + [stop for _, stop in spans]
        assert all(start < stop for start, stop in spans)


def test_events_are_proposed_once_and_never_after_an_edit():
    case = scored((95, 100), (45, 400), (75, 100), (45, 400), (90, 50))
    case.add_values("suppression_ratio", np.r_[np.zeros(700), np.full(100, 40), np.zeros(250)])
    assert [(event.time_s, event.text) for event in propose_events(case)] == [
        (101, "Induction (proposed)"),
        (501, "Light episode (proposed)"),
        (701, "Suppression (proposed)"),
        (1001, "Waking (proposed)"),
    ]
    notes = with_proposals(Notes((OWN,)), case)
    assert notes.events == (OWN, *propose_events(case))
    assert with_proposals(notes, case) == notes
    assert with_proposals(NOTES, case) == NOTES


def test_notes_come_back_and_the_source_is_untouched(source):
    assert load_notes(opened(source)) == Notes((OWN,))
    assert save_notes(opened(source), NOTES) == source.with_name("case.edf.notes.json")
    assert load_notes(opened(source)) == NOTES
    assert source.read_bytes() == b"first"
    assert "125 Hz" in load_notes(replace(opened(source), rate_hz=250)).notice


def test_a_read_only_folder_sends_newer_notes_to_the_data_folder(source, data_folder, monkeypatch):
    save_notes(opened(source), Notes(edited=True))
    move = os.replace

    def refuse_beside(draft, target):
        if os.path.samefile(os.path.dirname(target), source.parent):
            raise PermissionError(13, "Permission denied")
        move(draft, target)

    monkeypatch.setattr(os, "replace", refuse_beside)
    assert data_folder in save_notes(opened(source), NOTES).parents
    assert load_notes(opened(source)) == NOTES
    assert len(list(source.parent.iterdir())) == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 7}, "version 7"),
        ({"events": [{"time_s": "soon", "text": "x"}]}, "damaged"),
        ({"stages": 3}, "damaged"),
        (None, "damaged"),
    ],
)
def test_unusable_notes_are_reported_and_kept(source, change, words):
    place = save_notes(opened(source), NOTES)
    content = json.dumps(json.loads(place.read_bytes()) | change) if change else '{"format": '
    place.write_text(content)
    notes = load_notes(opened(source))
    assert notes.events == (OWN,)
    assert words in notes.notice
    assert save_notes(opened(source), NOTES) != place
    assert place.read_text() == content
    assert load_notes(opened(source)).events == NOTES.events


def test_notes_stay_with_their_own_recording(source):
    first = opened(source)
    load_notes(first)
    source.write_bytes(b"other")
    save_notes(first, NOTES)
    notes = load_notes(opened(source))
    assert notes.events == (OWN,)
    assert "another recording" in notes.notice
    save_notes(opened(source), Notes(edited=True))
    source.write_bytes(b"first")
    assert load_notes(opened(source)) == NOTES


def test_a_case_without_a_file_saves_nothing(data_folder):
    assert load_notes(opened(None)) == Notes((OWN,))
    with pytest.raises(InputError, match="no file"):
        save_notes(opened(None), NOTES)
    assert not list(data_folder.iterdir())


@pytest.mark.parametrize("part", [{"duration_s": -1}, {"time_s": 1e308}])
def test_notes_with_an_impossible_time_are_reported_and_not_used(source, part):
    place = save_notes(opened(source), NOTES)
    fields = json.loads(place.read_bytes())
    fields["events"][0].update(part)
    place.write_text(json.dumps(fields))
    notes = load_notes(opened(source))
    assert notes.events == (OWN,)
    assert "damaged" in notes.notice
