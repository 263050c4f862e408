"""The window shows the alarms that the record works out, and adds none of its own."""

import json
import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from depthscope.app.bedside.alarm_display import STOPPED
from depthscope.app.window.own_weights import OwnWeights
from depthscope.processing import analyze, read
from depthscope.processing.devices.emulation import Emulation
from depthscope.processing.engine.engine import Engine
from depthscope.processing.formats.dscope import read_alarms, read_shown
from depthscope.processing.live.live_case import Connection
from depthscope.processing.record.alarm_profiles import Setup
from depthscope.processing.record.alarms import Alarms, Limits
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.record.notebook import Notebook

WAIT_MS = 120_000
LIMITS = Limits(high=80, low=70, deep_delay_s=5)


@pytest.fixture
def stall_engine(monkeypatch):
    """After the call, the engine stands as if it were compiling, until the event is set."""
    release, advance = threading.Event(), Engine.advance

    def stall():
        monkeypatch.setattr(Engine, "advance", lambda *given: release.wait(60) and advance(*given))
        return release

    yield stall
    release.set()


def with_gap(recording, start_s, stop_s):
    eeg = recording.eeg.copy()
    eeg[125 * start_s : 125 * stop_s] = np.nan
    return replace(recording, eeg=eeg)


def shown(window):
    return [each.text for each in window.alarms.bar.messages.alarms]


def test_a_replay_has_the_log_that_there_is_without_a_window(
    make_window, qtbot, settle, recording, monkeypatch
):
    gapped = with_gap(recording, 30, 65)
    expected = CaseRecord(gapped, limits=LIMITS).analyse().alarms.changes
    assert {"no_signal", "too_deep"} <= {each.id for each in expected}
    threads, update = set(), Alarms.update

    def watched(*given, **options):
        threads.add(threading.current_thread().name)
        return update(*given, **options)

    monkeypatch.setattr(Alarms, "update", watched)
    window = make_window(speed=60)
    window.player.next_alarms = Setup(limits=LIMITS)
    window.player.play(Notebook(gapped), 0)
    qtbot.waitUntil(lambda: window.player.replay.ended, timeout=WAIT_MS)
    settle(window)
    window.alarms.refresh()
    assert (window.alarms.log, threads) == (expected, {"alarms"})


def test_ending_a_live_case_records_what_the_engine_had_yet_to_reach(
    make_window, qtbot, written, recording, stall_engine
):
    window, release = make_window(), stall_engine()
    with Emulation("intellivue", recording, speed=30) as monitor:
        window.connector.connect_to(Connection("intellivue", monitor.port))
        window.player.next_alarms = Setup(limits=LIMITS)
        qtbot.waitUntil(lambda: window.player.model.now_s > 30, timeout=WAIT_MS)
        path = window.monitoring.live.status.recording
        window.monitoring.end()
        assert window.writing
        release.set()
        written(window)
    saved = read(path)
    expected = CaseRecord(saved, limits=LIMITS).analyse().alarms.changes
    assert "too_deep" in [each.id for each in expected]
    assert [(each.time_s, each.id, each.active) for each in read_alarms(path)] == [
        (each.time_s, each.id, each.active) for each in expected
    ]
    np.testing.assert_allclose(read_shown(path)["depth"], analyze(saved)["depth"], atol=0.01)


@pytest.mark.parametrize("afresh", [False, True])
def test_no_signal_does_not_wait_for_the_engine(
    make_window, qtbot, settle, recording, stall_engine, afresh
):
    window = make_window(still=True)
    if not afresh:
        stall_engine()
    window.player.play(Notebook(with_gap(recording, 20, 90)), 15)
    if afresh:
        settle(window)
        stall_engine()
        window.weights.use(OwnWeights())
    window.transport.go_to(30)
    qtbot.waitUntil(lambda: shown(window) == ["No signal"], timeout=10_000)
    assert window.player.record.computed_s == 0


def test_a_dead_alarm_worker_is_an_alarm_until_it_runs_again(
    make_window, qtbot, settle, recording, monkeypatch
):
    window = make_window(still=True)
    window.player.play(Notebook(recording), 30)
    settle(window)
    with monkeypatch.context() as patch:
        patch.setattr(Alarms, "update", lambda *_, **__: 1 / 0)
        qtbot.waitUntil(lambda: shown(window) == [STOPPED.text])
    assert "alarms worker has stopped" in window.messages.error
    window.weights.use(OwnWeights())
    qtbot.waitUntil(lambda: shown(window) == [])
    window.transport.go_to(40)
    qtbot.waitUntil(lambda: window.player.record.alarms.judged_s == 40)


def test_answers_reach_the_recording_and_not_the_next_patient(
    make_window, qtbot, written, recording
):
    window = make_window()
    alarms = window.alarms
    with Emulation("intellivue", recording, speed=15) as monitor:
        window.connector.connect_to(Connection("intellivue", monitor.port))
        qtbot.waitUntil(lambda: window.player.record is not None, timeout=WAIT_MS)
        dialog = alarms.ask()
        for name, value in LIMITS.to_dict().items():
            dialog.boxes[name].set_value(value)
        dialog.switches["rising"].click()
        dialog.apply.click()
        qtbot.waitUntil(lambda: "Too deep" in "".join(shown(window)), timeout=WAIT_MS)
        qtbot.mouseClick(alarms.bar.acknowledge_button, Qt.MouseButton.LeftButton)
        qtbot.waitUntil(lambda: "Acknowledged" in alarms.bar.messages.lines[1])
        assert "1 off" in alarms.action.iconText()
        path = window.monitoring.live.status.recording
        window.monitoring.end()
        written(window)
    logged = [each.text.split(":")[0] for each in read(path).events if each.kind == "technical"]
    assert logged == ["Alarm limits", "Alarm switched off", "Alarm acknowledged"]
    window.player.play(Notebook(recording), 0)
    assert alarms.setup == Setup()


def test_stored_limits_are_the_users_default_and_are_named(make_window, settings_path, recording):
    values = {"alarms.limits": {"high": 55, "low": 35}}
    settings_path.write_text(json.dumps({"version": 1, "values": values}))
    window = make_window(still=True)
    window.player.play(Notebook(recording), 0)
    assert window.player.record.alarms.limits == Limits(high=55, low=35)
    assert "My default limits 35–55" in window.alarms.bar.messages.status
