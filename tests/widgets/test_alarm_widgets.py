from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from depthscope.processing.arrays import runs
from depthscope.processing.record.alarms import PRIORITIES, Change, Limits, Priority
from depthscope.widgets.alarms import sound as alarm_sound
from depthscope.widgets.alarms.bar import AlarmBar
from depthscope.widgets.alarms.limits import LimitsDialog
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
    assert (heard, bar.sound_label.text()) == ([Priority.MEDIUM], "Sound paused 0:59")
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
    assert (heard, bar.sound_label.text()) == ([], "Sound off")


def test_without_a_device_the_bar_says_so(qtbot, monkeypatch):
    def refuse():
        raise OSError

    monkeypatch.setattr(alarm_sound, "open_device", refuse)
    qtbot.addWidget(bar := AlarmBar())
    bar.show_alarms([])
    qtbot.waitUntil(lambda: "No audio device" in bar.sound_label.text())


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


def test_limits_cannot_cross(qtbot):
    qtbot.addWidget(dialog := LimitsDialog(Limits()))
    dialog.boxes["low"].setValue(99)
    assert dialog.limits == Limits(high=80, low=70)
    dialog.boxes["high"].setValue(0)
    assert dialog.limits == Limits(high=30, low=20)


def test_the_log_pairs_beginning_and_end(qtbot):
    qtbot.addWidget(log := AlarmLogDialog([LIGHT, POOR, replace(LIGHT, time_s=75, active=False)]))
    assert [log.table.topLevelItem(row).text(1) for row in (0, 1)] == ["Active", "00:01:15"]
