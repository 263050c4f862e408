"""Who the patient is, and when the case was, leave only when that is asked for."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta, timezone

import edfio
import numpy as np
import pytest

from depthscope.processing import read
from depthscope.processing.events import Alarm, Event, Priority
from depthscope.processing.formats.edf.patient import patient_of
from depthscope.processing.formats.export import export
from depthscope.processing.recording import Patient, Recording

SUFFIXES = [".dscope", ".edf", ".csv"]
EEG = np.random.default_rng(0).normal(0, 20, 500).round(1)
START = datetime(2021, 3, 4, 5, 6, 7, 250_000, timezone(timedelta(hours=5, minutes=45)))
HARMLESS = ["Adrenaline 1:200 000", "I:E 1:2", "BP 120/80/93", "90/60/70", "Propofol 2.5 µg/ml"]


def case(folder):
    fault = "Not recording: Cannot record to case-20210304-050607.dscope: the disk is full."
    return Recording(
        EEG,
        125.0,
        "Jane Roe",
        folder / "Jane Roe.mat",
        start=START,
        patient=Patient("Zoë Quist (H4471)", 97, "TIVA"),
        notices=[
            "Jane Roe.r2a is cut off, and opens as far as it goes.",
            f"Read from {folder / 'Jane Roe.mat'} of 4 March 2021, begun at 05:06:07.",
            'The sheet "Quentin" is lined up by elapsed time.',
            "Quentin: The time has no unit.",
            "The reference comes from Mavis of Moe.csv, lined up by elapsed time.",
            "Mavis drugs.xlsx: Quincy Poe: Columns that are not used: Staff.",
            "Assumed a value every 5 s.",
        ],
        events=[
            Event.of_alarm(0, Alarm("not_recording", Priority.LOW, True, fault)),
            Event(1, "Quist coughs at 5:06 on 2021-03-04"),
            Event(2, "quist 4 mg"),
            *(Event(3, text) for text in HARMLESS),
        ],
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_nothing_tells_who_or_when(tmp_path, suffix):
    told = export(case(tmp_path), path := tmp_path / f"out{suffix}")
    found = read(path)
    text = f"{found.notices} {found.events} {found.patient}".lower()
    for secret in (
        "jane",
        "quist",
        "h4471",
        "quentin",
        "quincy",
        "mavis",
        "2021",
        "5:06",
        tmp_path.name,
    ):
        assert secret not in text
        assert secret.encode() not in path.read_bytes().lower()
    assert (found.start, found.patient) == (None, Patient("", 90, "TIVA"))
    assert {"Assumed a value every 5 s.", "[…]: The time has no unit."} < set(found.notices)
    assert [event.text for event in found.events[3:]] == HARMLESS
    assert (found.events[0].alarm.id, told[0][-2:]) == ("not_recording", "3.")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_all_comes_back_when_asked_for(tmp_path, suffix):
    source = case(tmp_path)
    export(source, path := tmp_path / f"out{suffix}", keep_identity=True)
    found = read(path)
    assert (found.patient, found.start.isoformat()) == (source.patient, START.isoformat())
    assert (found.events, found.notices[1:]) == (source.events, source.notices)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("keep", [True, False])
def test_a_time_of_day_with_no_date(tmp_path, suffix, keep):
    source = Recording(EEG, 125.0, start_time=time(9, 30, 5, 500_000), events=[Event(1, "x")])
    export(source, path := tmp_path / f"out{suffix}", keep_identity=keep)
    found = read(path)
    assert (found.clock_at(0), found.events) == (source.start_time if keep else None, source.events)


@pytest.mark.parametrize("name", ["a", "EEG", "5", "propofol", "time"])
def test_a_file_with_an_ordinary_name_spoils_no_sentence(tmp_path, name):
    notice = "Assumed a value every 5 s of EEG, by the time of propofol."
    export(Recording(EEG, 125.0, name, notices=[notice]), tmp_path / "out.edf")
    assert notice in read(tmp_path / "out.edf").notices


def test_the_reference_is_told_of_without_its_name(tmp_path):
    export(Recording(EEG, 125.0), tmp_path / "a.edf")
    (scores := tmp_path / "Mary Moe.csv").write_text("time (s),BIS\n0,40\n1,41\n2,42\n")
    export(read(tmp_path / "a.edf", reference=scores), tmp_path / "b.edf")
    assert (
        "The reference comes from […], lined up by elapsed time."
        in read(tmp_path / "b.edf").notices
    )


def test_a_label_that_another_program_took_out_stays_out(tmp_path):
    export(case(tmp_path), tmp_path / "a.edf", keep_identity=True)
    (edf := edfio.read_edf(tmp_path / "a.edf")).patient = edfio.Patient()
    edf.write(tmp_path / "b.edf")
    assert read(tmp_path / "b.edf").patient.label == ""


def test_the_patient_of_a_foreign_file(tmp_path):
    edfio.Edf(
        [edfio.EdfSignal(EEG, 125, physical_dimension="uV")],
        patient=edfio.Patient(code="H1", sex="F", birthdate=date(1951, 5, 2), name="Ann_Lee"),
        recording=edfio.Recording(startdate=date(2021, 5, 1)),
    ).write(tmp_path / "a.edf")
    source = read(tmp_path / "a.edf")
    assert source.patient == Patient("Ann Lee (H1)", 69)
    for recording, field in (
        (source, "H1 F 02-MAY-1951 Ann_Lee"),
        (replace(source, patient=Patient("Case 7")), "X X X Case_7"),
    ):
        export(recording, tmp_path / "b.edf", keep_identity=True)
        assert edfio.read_edf(tmp_path / "b.edf").local_patient_identification == field


@pytest.mark.parametrize(
    ("field", "patient"),
    [
        ("X X X X", Patient()),
        ("", Patient()),
        ("Ann Lee, bed 4", Patient("Ann Lee, bed 4")),
        ("7 m 04-sep-2020 X more", Patient("7", 0.5)),
        ("X F 31-FEB-1950 Lee", Patient("Lee")),
        ("X F 01-JAN-1900 X", Patient()),
        ("X F 01-JAN-2050 X", Patient()),
    ],
)
def test_patient_fields(field, patient):
    assert patient_of(field, START) == patient


def test_a_notice_with_the_stamp_of_a_monitors_export_is_left_out(tmp_path):
    notices = ["Of two cases, L03041512 is opened.", "Assumed a value every 5 s."]
    export(Recording(EEG, 125.0, notices=notices), path := tmp_path / "out.edf")
    told = " ".join(read(path).notices)
    assert "0304" not in told
    assert notices[1] in told
