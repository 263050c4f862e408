"""A live case in its record: leads, marks, numbers, and the log of a resumed one."""

import threading
import time

import numpy as np
import pytest
from live_cases import amplifier, caught_up, fed, lines, source, until

from depthscope.processing import analyze, read
from depthscope.processing.devices.bis import frames
from depthscope.processing.devices.emulation import Emulation
from depthscope.processing.events import Event, EventOrigin, Milestone
from depthscope.processing.formats.dscope import read_alarms, read_shown
from depthscope.processing.live.live_case import Connection, LiveCase
from depthscope.processing.live.live_record import LiveRecord
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.record.notebook import Notebook
from depthscope.processing.recording import Lead, Recording

pytestmark = pytest.mark.usefixtures("apart_from_the_desktop")
EEG = source().eeg.round(3)


def test_four_leads_on_three_threads_give_what_each_gives_alone(tmp_path):
    path, uv = tmp_path / "case.dscope", EEG[: 6 * 3750].reshape(6, -1).T.copy()
    uv[:, 2], uv[:, 5] = 0, 1000 * uv[:, 5]
    with fed(amplifier, record=path, duration_s=30) as (live, send):
        send(lines(uv[:125], "ECG,F7,F8,Fp1,Fp2,Fz"))
        until(lambda: live.layout)
        joined, done = LiveRecord(live), threading.Event()

        def repeat(step):
            while not done.wait(0.002):
                step()

        steps = joined.receive, joined.record.advance, joined.watch
        threads = [threading.Thread(target=repeat, args=[step]) for step in steps]
        for thread in threads:
            thread.start()
        try:
            send(lines(uv[125:]))
            until(lambda: live.status.ended and joined.noted_s == 30)
        finally:
            done.set()
            for thread in threads:
                thread.join()
    record = caught_up(joined)
    assert [lead.name for lead in record.leads] == ["Fp1", "Fp2", "F7", "Fz"]
    for number, name in enumerate(("Fp1", "Fp2", "F7")):
        depth = analyze(read(path, channel=name))["depth"]
        assert np.isfinite(depth).any()
        np.testing.assert_allclose(record.table(lead=number)["depth"], depth)
    np.testing.assert_array_equal(read_shown(path)["depth"], record.table()["depth"])
    assert np.isnan(record.table(lead=3)["depth"]).all()


def test_the_first_lead_catches_up_before_the_others():
    record = CaseRecord(Recording(EEG[:3750], 125.0, other_leads=(Lead("Fp2", EEG[:3750]),)))
    record.advance(10)
    assert [lead.case.seconds for lead in record.leads] == [10, 0]
    record.compute()
    assert [lead.case.seconds for lead in record.leads] == [30, 30]


def test_railed_and_idle_cyton_inputs_give_way_and_show_no_depth(tmp_path):
    counts = np.zeros((7600, 8), int)
    counts[:, 1::2], counts[:, 0] = 2**23 - 1, np.repeat(EEG[:3800], 2) / 0.02235
    counts[:, 6] = counts[::-1, 0]
    packets = (
        bytes([0xA0, n % 256])
        + b"".join(count.to_bytes(3, signed=True) for count in row)
        + bytes(6)
        + b"\xc0"
        for n, row in enumerate(counts.tolist())
    )
    with fed(lambda port: Connection("cyton", port), duration_s=30) as (live, send):
        time.sleep(0.3)  # The board is stopped, and reset a moment later.
        send(b"OpenBCI V3$$$" + b"".join(packets)[: 33 * 7510])
        until(lambda: live.status.ended)
        record = caught_up(LiveRecord(live))
    assert (live.status.error, live.status.warning) == ("", "")
    assert live.other_leads == ("EEG 2", "EEG 3", "EEG 7")
    shown = [np.isfinite(record.table(lead=n)["depth"]).any() for n in range(4)]
    assert shown == [True, False, False, True]


def test_marks_keep_their_origins_and_meanings(tmp_path):
    path, sender = tmp_path / "case.dscope", frames.Sender()
    eeg = b"\2\0\x80\0" + np.arange(1, 33, dtype="<i2").tobytes()
    with fed(lambda port: Connection("bis", port), record=path) as (live, send):
        live.mark_at(Event(0.0, "Propofol 150 mg"))
        live.mark("Incision")
        send(b"".join(sender.packet(*each) for each in [(50, eeg), (1115, bytes(31)), (50, eeg)]))
        until(lambda: live.status.heard)
    record = caught_up(LiveRecord(live))
    for events in (record.events, read(path).events):
        assert [(each.kind, each.origin) for each in events] == [
            ("drug", EventOrigin.USER),
            ("milestone", EventOrigin.USER),
            ("note", EventOrigin.DEVICE),
        ]
    assert record.case.events[1].marked is Milestone.INCISION
    assert live.other_leads == ("EEG 2",)


def test_both_monitors_numbers_are_kept_with_their_units(tmp_path):
    path, other = tmp_path / "case.dscope", source()
    other.numerics["bis"].values[:] = 77
    with (
        Emulation("bis", source(), speed=40) as eeg,
        Emulation("bis-ascii", other, speed=40) as reference,
    ):
        connection = Connection("bis", eeg.port, reference_port=reference.port)
        live = LiveCase(connection, record=path, duration_s=20)
        live.start()
        until(lambda: live.status.ended)
        live.stop()
    for numerics in (caught_up(LiveRecord(live)).numerics, read(path).numerics):
        assert set(numerics["bis"].values) == {77}
        assert 30 <= numerics["device_bis"].values[-1] <= 35
        assert (numerics["sqi"].unit, numerics["device_sqi"].unit) == ("%", "%")


def test_a_resumed_case_keeps_its_notes_and_logs_no_alarm_twice(tmp_path):
    path, uv = tmp_path / "case.dscope", np.r_[EEG[:500], np.full(750, np.nan)][:, None]
    with fed(amplifier, record=path, duration_s=10) as (live, send):
        live.mark_at(Event(1.0, "Wrong patient"))
        live.mark_at(Event(2.0, "Induction"))
        send(lines(uv))
        until(lambda: live.status.ended and live.status.recording)
        notebook = caught_up(LiveRecord(live)).notebook
    notebook.rewrite(Event(1.0, "Wrong patient"), None)
    notebook.save()

    with fed(amplifier, resume=path) as (live, send):
        joined = LiveRecord(live)
        record = caught_up(joined)
        assert [each.id for each in record.alarms.standing.active] == ["no_signal"]
        send(lines(EEG[:250, None]))
        until(lambda: not caught_up(joined).alarms.standing.active)
    logged = [(each.id, each.active) for each in read_alarms(path)]
    assert logged == [("no_signal", True), ("no_signal", False)]
    assert [(each.id, each.active) for each in record.alarms.changes] == logged
    texts = ["Induction", "Alarm", "Resumed", "Alarm"]
    assert [each.text.split()[0] for each in record.events] == texts
    record.notebook.rewrite(Event(2.0, "Induction"), None)
    record.notebook.save()
    assert [each.text.split()[0] for each in Notebook(read(path)).notes.events] == texts[1:]
