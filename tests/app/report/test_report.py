import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, time

import numpy as np
import pytest
from pypdf import PdfReader

from depthscope.app.cli import main
from depthscope.app.report.document import DISCLAIMER, write_record_report, write_report
from depthscope.processing import read
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.record.alarms import Change
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.record.notes import Notes, save_notes
from depthscope.processing.record.stage_windows import clean_window
from depthscope.processing.recording import Event, Numeric, Patient, Recording


def eeg(seconds):
    from scipy.signal import lfilter

    return lfilter([4], [1, -0.95], np.random.default_rng(0).normal(size=125 * seconds))


def analysed(recording):
    case = Case.of(recording)
    Engine(case).finish()
    return case


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def trend(**fields):
    bis = Numeric(np.arange(1.0, 201), np.repeat([30.0, 50, 50, 90], 50))
    return Recording(np.full(200 * 125, np.nan), 125, numerics={"bis": bis}, **fields)


def test_a_trend_with_many_odd_events_from_another_thread(tmp_path):
    recording, odd = trend(simulated=True), r"<b>$\frac{1}$</b> &amp; Пропофол"
    events = [Event(0, odd), Event(1, "long " * 9000), Event(2, "丙泊酚\x00\ud800")]
    events += [Event(3 + k / 2, f"Bolus {k}") for k in range(297)]
    arguments = (recording, analysed(recording), Notes(tuple(events)), tmp_path / "r.pdf")
    with ThreadPoolExecutor(1) as pool:
        pool.submit(write_report, *arguments).result()
    first, second = pages(tmp_path / "r.pdf")
    assert all(DISCLAIMER in page and "Simulated" in page for page in (first, second))
    assert "no EEG" in first
    assert "In40-6050%0:01:40" in first.replace(" ", "")
    assert odd in second
    assert "of 300" in second


def test_alarms_do_not_crowd_out_a_late_mark(tmp_path):
    recording = trend()
    events = [Change(k, "poor_signal", 1, k % 2 == 0, "Poor signal").event for k in range(190)]
    notes = Notes((*events, Event(195, "Extubation")))
    write_report(recording, analysed(recording), notes, tmp_path / "r.pdf")
    second = pages(tmp_path / "r.pdf")[1]
    assert "Extubation" in second
    assert "of 191, with alarms last" in second


@pytest.mark.parametrize("identity", [False, True])
def test_identity_only_when_asked(tmp_path, identity):
    notices = [
        "The reference comes from Anna Berg.csv, lined up by the clock.",
        "Anna Berg.csv: Empty cells are gaps: 3.",
        "Jo Smith.edf is cut off at 2019-03-04.",
    ]
    path, start = tmp_path / "Jo Smith.edf", datetime(2019, 3, 4)
    recording = trend(name="Jo Smith", path=path, start=start, notices=notices)
    write_report(recording, analysed(recording), Notes(), tmp_path / "r.pdf", identity=identity)
    text = " ".join(pages(tmp_path / "r.pdf")) + str(PdfReader(tmp_path / "r.pdf").metadata)
    assert [word in text for word in ("Jo", "Smith", "Anna", "Berg", "2019")] == [identity] * 5
    assert "Empty cells are gaps: 3." in text


def test_the_window_of_a_stage_avoids_gaps():
    signal = eeg(120)
    signal[30 * 125 : 60 * 125] = np.nan
    case = analysed(Recording(signal, 125))
    start, stop = clean_window(case, 0, 120)
    assert start >= 60
    assert stop - start == 40
    assert clean_window(case, 25, 65) is None


def test_the_command_shows_saved_notes_and_needs_no_qt(tmp_path):
    source, target = tmp_path / "short.npy", tmp_path / "r.pdf"
    np.save(source, eeg(20))
    save_notes(read(source, rate_hz=125), Notes((Event(5, "Mask on"),), edited=True))
    code = (
        "import sys; sys.modules['PySide6'] = sys.modules['OpenGL'] = None;"
        "from depthscope.app.cli import main; sys.exit(main())"
    )
    words = ["report", str(source), "--rate", "125", "-o"]
    subprocess.run([sys.executable, "-c", code, *words, str(target)], check=True)
    first, second = pages(target)
    assert "Duration 0:00:20" in first
    assert "Mask on" in second
    assert "no BIS" in second
    before = source.read_bytes()
    assert main([*words, str(source)]) == 1
    assert source.read_bytes() == before


def test_a_training_case_is_named_as_one(shared, tmp_path):
    assert main(["report", str(shared / "ntuh" / "case5.mat"), "-o", str(tmp_path / "r.pdf")]) == 0
    first, second = pages(tmp_path / "r.pdf")
    assert "Maintenance" in first
    assert "Frequency (Hz)" in first
    assert "training set" in second


@pytest.mark.parametrize("identity", [False, True])
def test_the_label_and_the_clock_in_events_only_when_asked(tmp_path, identity):
    recording = trend(start_time=time(7, 41, 9), patient=Patient("Ida Quist"))
    notes = Notes((Event(5, "Mrs Quist coughs on 2019-03-04"),), patient=recording.patient)
    write_report(recording, analysed(recording), notes, tmp_path / "r.pdf", identity=identity)
    text = " ".join(pages(tmp_path / "r.pdf"))
    assert [word in text for word in ("Quist", "2019", "07:41:09")] == [identity] * 3
    assert "coughs" in text


@pytest.mark.parametrize(("marks", "listed"), [([], True), ([Event(190, "End of surgery")], False)])
def test_a_light_episode_is_listed_after_a_waking_that_is_only_proposed(tmp_path, marks, listed):
    bis = Numeric(np.arange(1.0, 401), np.repeat([45.0, 68], 200))
    recording = Recording(np.full(400 * 125, np.nan), 125, numerics={"bis": bis}, events=marks)
    write_record_report(CaseRecord(recording), tmp_path / "a.pdf")
    second = pages(tmp_path / "a.pdf")[1]
    assert "Waking (proposed)" in second
    assert ("Too light for 0:03:20" in second) is listed
