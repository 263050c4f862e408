from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from depthscope.processing.arrays import runs
from depthscope.processing.record.alarm_profiles import PROFILES, Setup
from depthscope.processing.record.alarms import PRIORITIES, Change, Limits, Priority
from depthscope.widgets.alarms import sound as alarm_sound
from depthscope.widgets.alarms.bar import AlarmBar
from depthscope.widgets.alarms.dialog import AlarmsDialog
from depthscope.widgets.alarms.log import AlarmLogDialog

LIGHT, DEEP, POOR = (
    Change(61, name, PRIORITIES[name], True, name)
    for name in ("too_light", "too_deep", "poor_signal")
)


class Listener(alarm_sound.Speaker):
    def __init__(self):
        super().__init__()
        self.heard = []

    def play(self, priority):
        self.available = True
        self.heard += [priority] if priority else []


@pytest.fixture
def rig(qtbot):
    speaker, clock = Listener(), [0.0]
    bar = AlarmBar(speaker=speaker, now_s=lambda: clock[0])
    qtbot.addWidget(bar)

    def wait(seconds):
        clock[0] += seconds
        bar.tick()

    return bar, speaker.heard, wait


@pytest.mark.parametrize(("priority", "pulses"), [*zip(Priority, (1, 3, 10), strict=True)])
def test_pulses(priority, pulses):
    loud = np.convolve(np.abs(alarm_sound.burst(priority)), np.ones(200)) > 0
    assert len(runs(loud)) == pulses


def test_a_pause_counts_down_and_ends_by_itself(rig):
    bar, heard, wait = rig
    bar.show_alarms([DEEP])
    bar.pause_action.trigger()
    wait(61)
    bar.show_alarms([DEEP, POOR])
    assert (heard, bar.messages.sound) == ([Priority.MEDIUM], "Sound paused 0:59")
    wait(59)
    assert (heard, bar.pause_action.isChecked()) == ([Priority.MEDIUM] * 2, False)


def test_a_higher_priority_ends_the_pause(rig):
    bar, heard, _ = rig
    bar.show_alarms([DEEP])
    bar.pause_action.trigger()
    bar.show_alarms([DEEP, LIGHT])
    assert heard == [Priority.MEDIUM, Priority.HIGH]


@pytest.mark.parametrize(
    ("alarm", "flashes", "bursts"), [(LIGHT, 50, 3), (DEEP, 12, 2), (POOR, 0, 1)]
)
def test_flashing_and_repeats_over_25_s(rig, alarm, flashes, bursts):
    bar, heard, wait = rig
    bar.show_alarms([alarm])
    dark = []
    for _ in range(500):
        wait(0.05)
        dark.append(not bar.messages.lit)
    assert (len(runs(np.array(dark))), len(heard)) == (flashes, bursts)


def test_sound_off_is_silent_and_says_so(rig):
    bar, heard, _ = rig
    bar.set_audible(False)
    bar.show_alarms([LIGHT])
    assert (heard, bar.messages.sound) == ([], "Sound off")


def test_without_a_device_the_bar_says_so(qtbot, monkeypatch):
    def refuse():
        raise OSError

    monkeypatch.setattr(alarm_sound, "open_device", refuse)
    qtbot.addWidget(bar := AlarmBar())
    bar.show_alarms([])
    qtbot.waitUntil(lambda: "No audio device" in bar.messages.sound)


def test_the_speaker_hands_the_whole_burst_to_the_device(qtbot, monkeypatch):
    played = []
    device = SimpleNamespace(
        start=lambda feed: played.append(b"".join(feed.send(999) for _ in range(20))),
        close=lambda: None,
    )
    monkeypatch.setattr(alarm_sound, "open_device", lambda: device)
    alarm_sound.Speaker().play(Priority.LOW)
    qtbot.waitUntil(lambda: bool(played))
    assert played == [alarm_sound.burst(Priority.LOW).tobytes().ljust(39960, b"\0")]


def test_an_acknowledged_or_silent_alarm_is_shown_without_sound(rig):
    bar, heard, wait = rig
    bar.show_alarms([replace(LIGHT, acknowledged=True), replace(POOR, silent=True)])
    wait(30)
    assert heard == []
    assert bar.messages.lines[0] == "!!! too_light  +1"
    assert bar.messages.lines[1].startswith("Acknowledged")
    bar.show_alarms([replace(LIGHT, acknowledged=True), DEEP])
    bar.show_alarms([replace(LIGHT, time_s=300), DEEP])
    assert heard == [Priority.MEDIUM, Priority.HIGH]


@pytest.mark.parametrize(
    ("name", "typed", "reason"),
    [
        ("high", "99", "from 30 to 95, not “99”"),
        ("high", "", "from 30 to 95"),
        ("light_delay_s", "2.5", "whole number from 1 to 120 s"),
        ("low", "55", "10 or more over the lower"),
    ],
)
def test_an_impossible_limit_is_explained_and_left_as_typed(qtbot, name, typed, reason):
    qtbot.addWidget(dialog := AlarmsDialog(Setup(), {}))
    dialog.show()
    edit = dialog.boxes[name].edit
    edit.setText(typed)
    qtbot.keyClick(edit, Qt.Key.Key_Return)
    assert reason in dialog.fault.text()
    assert (dialog.isVisible(), edit.text()) == (True, typed)


def test_the_dialog_by_buttons_and_keys(qtbot):
    qtbot.addWidget(dialog := AlarmsDialog(Setup(), {"sedation": Limits(high=88, low=65)}))
    dialog.show()
    dialog.profiles["sedation"].click()
    dialog.boxes["high"].down.click()
    qtbot.keyClick(dialog.boxes["low"].edit, Qt.Key.Key_Up)
    qtbot.keyClick(dialog.switches["too_deep"], Qt.Key.Key_Space)
    qtbot.keyClick(dialog.boxes["low"].edit, Qt.Key.Key_Return)
    assert (dialog.result(), dialog.setup.limits) == (1, Limits(high=85, low=66))
    assert dialog.setup.off == PROFILES["sedation"].off | {"too_deep"}
    assert dialog.switches["too_deep"].text() == "Too deep: OFF"


def test_the_log_pairs_beginning_and_end(qtbot):
    qtbot.addWidget(log := AlarmLogDialog([LIGHT, POOR, replace(LIGHT, time_s=75, active=False)]))
    assert [log.table.topLevelItem(row).text(1) for row in (0, 1)] == ["Active", "00:01:15"]
