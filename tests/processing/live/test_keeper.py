"""A recording that cannot be created at the start."""

import threading
import tracemalloc
from datetime import datetime

import numpy as np
import pytest
from live_cases import fed, lines, source, until

from depthscope.processing import read
from depthscope.processing.events import Event, EventKind
from depthscope.processing.formats.dscope import read_alarms, read_shown
from depthscope.processing.live import backlog, keeper
from depthscope.processing.live.keeper import Keeper
from depthscope.processing.live.live_case import Connection
from depthscope.processing.live.live_record import LiveRecord
from depthscope.processing.recorder.writer import Recorder
from depthscope.processing.recording import Block, Numeric

pytestmark = pytest.mark.usefixtures("apart_from_the_desktop")
EEG = source().eeg.round(3)


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(keeper, "RETRY_S", 0.02)


@pytest.fixture
def blocked(tmp_path):
    """A recording whose folder cannot be made, since a file has its name."""
    (tmp_path / "disk").touch()
    return tmp_path / "disk" / "case.dscope"


def begun(wanted):
    kept = Keeper(wanted)
    kept.begin(rate_hz=125.0, channels=["EEG"], channel="EEG", device="bis")
    return kept


def add(kept, start, stop, size=5):
    for at in range(start, stop, size):
        bis = {"bis": Numeric(np.array([at / 125]), np.array([40.0]))} if at % 125 == 0 else {}
        kept.add(Block(at, EEG[at : at + size], bis, channels=EEG[at : at + size, None].copy()))


def test_a_late_recording_holds_the_case_from_its_first_sample(blocked):
    before = datetime.now().astimezone().replace(microsecond=0)
    with fed(lambda port: Connection("lines", port, rate_hz=125), record=blocked) as (live, send):
        live.mark("Induction")
        send(b"# demo\n" + lines(EEG[:1250, None]))
        until(lambda: live.status.recorder_fault)
        joined = LiveRecord(live)

        def follow():
            while joined.receive():
                joined.record.compute()
            joined.watch()
            return joined.noted_s

        until(lambda: follow() == 10)
        live.mark_at(Event(3.0, "Propofol 100 mg"))
        blocked.parent.unlink()
        until(lambda: live.status.recording and not live.status.recorder_fault)
        send(lines(EEG[1250:1500, None]))
        until(lambda: follow() >= 12)
    recording = read(blocked)
    np.testing.assert_array_equal(recording.eeg[np.isfinite(recording.eeg)], EEG[:1500])
    assert [e.text for e in recording.events if not e.is_alarm] == ["Induction", "Propofol 100 mg"]
    assert [each.active for each in read_alarms(blocked) if each.id == "not_recording"] == [1, 0]
    assert read_shown(blocked)["time_s"].tolist()[:12] == list(range(1, 13))
    assert recording.simulated
    assert before <= live.began == recording.start
    assert joined.record.recording.path == blocked
    assert not live.status.elsewhere


def test_programs_after_one_name_each_get_a_file(tmp_path):
    wanted = tmp_path / "case.dscope"
    keepers = [begun(wanted) for _ in range(3)]
    for number, kept in enumerate(keepers, 1):
        add(kept, 0, 250 * number)
    for kept in keepers:
        kept.close()
    assert {each.path.name for each in keepers} == {"case.dscope", "case-2.dscope", "case-3.dscope"}
    for number, kept in enumerate(keepers, 1):
        assert (read(kept.path).duration_s, kept.fault) == (2 * number, "")
        assert (str(kept.path) in kept.elsewhere) == (kept.path != wanted)


def test_the_last_try_goes_to_the_data_folder(blocked, data_folder):
    kept = begun(blocked)
    add(kept, 0, 2500)
    kept.close()
    assert kept.path.parent == data_folder / "cases"
    assert kept.fault.startswith(f"Cannot record to {blocked}")
    assert kept.fault.endswith(f"The case is in {kept.path}.")
    recording = read(kept.path)
    np.testing.assert_array_equal(recording.eeg, EEG[:2500])
    assert recording.numerics["bis"].times_s.tolist() == list(range(20))


def test_a_case_that_outgrows_memory_moves_to_the_data_folder(blocked, data_folder, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_HELD_BYTES", 100_000)
    kept = begun(blocked)
    add(kept, 0, 3500, size=125)
    until(lambda: kept.path)
    add(kept, 3500, 20_000, size=125)
    kept.close()
    assert (kept.path.parent, kept.fault) == (data_folder / "cases", "")
    np.testing.assert_array_equal(read(kept.path).eeg, EEG[:20_000])


def test_with_nowhere_to_go_memory_is_bounded_and_the_loss_is_told(blocked, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_HELD_BYTES", 300_000)
    monkeypatch.setenv("DEPTHSCOPE_DATA", str(blocked.parent))
    kept = begun(blocked)
    tracemalloc.start()
    add(kept, 0, 30_000)
    held_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held_bytes < 300_000
    kept.add(Block(0, np.empty(0), events=(Event(230.0, "Incision"),)))
    kept.close()
    assert kept.path is None
    assert kept.fault.endswith("could not be saved anywhere.")
    blocked.parent.unlink()
    kept.close()
    recording = read(kept.path)
    ((lost_s, end_s),), (lost, incision) = recording.gaps, recording.events
    assert (lost.time_s, lost.kind, end_s) == (lost_s, EventKind.TECHNICAL, 240)
    assert incision.text == "Incision"
    np.testing.assert_array_equal(recording.eeg[: int(lost_s * 125)], EEG[: int(lost_s * 125)])
    assert lost_s > 30


def test_a_disk_that_does_not_answer_holds_nothing_up(tmp_path, monkeypatch):
    wanted, answers, create = tmp_path / "case.dscope", threading.Event(), Recorder.create
    made = threading.Event()

    def slowly(path, **facts):
        if path != wanted:
            return create(path, **facts)
        answers.wait(20)
        recorder = create(path, **facts)
        made.set()
        return recorder

    monkeypatch.setattr(keeper, "STALLED_S", 0.05)
    monkeypatch.setattr(Recorder, "create", slowly)
    kept = begun(wanted)
    add(kept, 0, 500)
    until(lambda: "does not answer" in kept.fault)
    kept.close()
    assert read(kept.path).duration_s == 4
    answers.set()
    until(lambda: made.is_set() and not wanted.exists())
