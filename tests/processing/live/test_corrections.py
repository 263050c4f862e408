"""Corrected marks and the chosen lead, in a recording that only grows."""

import numpy as np
import pytest
from live_cases import amplifier, caught_up, fed, lines, source, until

from depthscope.processing import open_case, read
from depthscope.processing.events import Event, EventKind
from depthscope.processing.formats.dscope import read_alarms, read_shown
from depthscope.processing.live.live_record import LiveRecord
from depthscope.processing.record.notebook import Notebook
from depthscope.processing.recording import Patient

pytestmark = pytest.mark.usefixtures("apart_from_the_desktop")
EEG = source().eeg.round(3)


def marks(events):
    return [each for each in events if each.kind in (EventKind.DRUG, EventKind.MILESTONE)]


def test_corrections_hold_against_older_notes_and_through_a_resumption(tmp_path):
    path = tmp_path / "case.dscope"
    wrong, dose, mended = (
        Event(1, "Incision"),
        Event(2, "Ketamine 5 mg"),
        Event(1, "Ketamine 50 mg"),
    )
    with fed(amplifier, record=path, duration_s=4) as (live, send):
        live.mark_at(wrong)
        live.mark_at(dose)
        send(lines(EEG[:500, None]))
        until(lambda: live.status.ended and live.status.recording)
        notebook = caught_up(joined := LiveRecord(live)).notebook
        notebook.set_patient(Patient(age_years=40))
        notebook.save()
        live.exchange_mark(wrong, None)
        live.exchange_mark(dose, mended)
        assert marks(caught_up(joined).events) == [mended]
    assert marks(read(path).events) == [mended]
    assert Notebook(read(path)).notes.events == (mended,)

    with fed(amplifier, resume=path) as (live, _):
        record = caught_up(joined := LiveRecord(live))
        assert marks(record.events) == [mended]
        for old, new in ((mended, None), (None, mended), (None, wrong), (wrong, None)):
            live.exchange_mark(old, new)
            caught_up(joined).notebook.save()
        assert marks(record.events) == [mended]
    open_case(path).export(tmp_path / "case.edf")
    exported = read(tmp_path / "case.edf").events
    assert marks(exported) == [mended]
    assert not any("Incision" in each.text for each in exported)


def test_another_lead_takes_over_the_number_the_alarms_and_the_record(tmp_path):
    path, uv = tmp_path / "case.dscope", np.column_stack([np.zeros(125 * 120), EEG[: 125 * 120]])
    with fed(amplifier, record=path, duration_s=120) as (live, send):
        send(lines(uv[: 125 * 80], "Fp1,Fp2"))
        until(lambda: live.layout)
        joined = LiveRecord(live)
        until(lambda: caught_up(joined).computed_s == 80)
        record = joined.record
        assert [each.id for each in record.alarms.standing.active] == ["poor_signal"]
        before = record.alarms.changes
        record.choose_lead("Fp2")
        live.mark_at(record.lead_event(80))
        send(lines(uv[125 * 80 :]))
        until(lambda: caught_up(joined).computed_s == 120)
        np.testing.assert_array_equal(record.snapshot().eeg, uv[:, 0])
    later = [each for each in read_alarms(path)[len(before) :] if each.id == "poor_signal"]
    assert [(int(each.time_s), each.active) for each in later] == [(80, False)]
    reopened, shown = open_case(path), read_shown(path)["depth"]
    assert reopened.lead_name == "Fp2"
    assert np.isnan(shown[:80]).all()
    np.testing.assert_allclose(shown[80:], reopened.table()["depth"][80:], atol=0.06)
    assert open_case(path, channel="Fp1").lead_name == "Fp1"
