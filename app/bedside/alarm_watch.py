"""The alarms of Bedside's case: shown on every screen, sounded, logged and recorded."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QAction

from depthscope.processing.case import Case
from depthscope.processing.errors import InputError
from depthscope.processing.record.alarms import PRIORITIES, Alarms, Change, Limits, Priority
from depthscope.widgets.alarms.bar import AlarmBar
from depthscope.widgets.alarms.limits import LimitsDialog
from depthscope.widgets.alarms.log import AlarmLog
from depthscope.widgets.controls import clock

if TYPE_CHECKING:
    from depthscope.app.window.main_window import MainWindow

WATCH_MS = 200
STOPPED = "Stopped by an error: depth is not being watched"


def recorded_log(path: Path, until_s: float) -> list[Change]:
    """The alarms that a recording holds from before that time. Raises `InputError`."""
    from depthscope.processing.formats.dscope import read_alarms

    levels = {each.name.lower(): each for each in Priority}
    return [
        Change(
            each.time_s,
            each.id,
            levels.get(each.priority, PRIORITIES.get(each.id, Priority.LOW)),
            each.active,
            each.text,
        )
        for each in read_alarms(path)
        if each.time_s < until_s
    ]


class AlarmWatch(QObject):
    """Alarms of a time that was jumped over set the present state, but are not logged."""

    logged = Signal(list)
    #: The log is now that of another case, or has gained its past.
    replaced = Signal(list)

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._player = window, window.player
        self.bar = AlarmBar()
        self.bar.pause_action.setShortcut("Ctrl+M")
        self.bar.limits_requested.connect(self.ask_limits)
        self.sound_in_replays = QAction("&Sound in replays", self, checkable=True)
        self.log: list[Change] = []
        self._case: Case | None = None
        self._source: object = None
        #: Whether the log still lacks what a resumed case recorded before.
        self._past_due = False
        self._alarms = Alarms()
        try:
            self.set_limits(Limits.from_dict(window.settings.get("alarms.limits", {})))
        except InputError:
            self.set_limits(Limits())
        self._timer = QTimer(self, interval=WATCH_MS)
        self._timer.timeout.connect(self.update)
        self._timer.start()
        self._player.changed.connect(self.update)
        self.update()

    @property
    def limits(self) -> Limits:
        return self._alarms.limits

    def set_limits(self, limits: Limits) -> None:
        self._alarms.limits = limits
        self._window.settings.set("alarms.limits", limits.to_dict())
        self._window.model.limits = limits.low, limits.high
        self._window.model.updated.emit()

    def ask_limits(self) -> LimitsDialog:
        dialog = LimitsDialog(self.limits, self._window)
        dialog.accepted.connect(lambda: self.set_limits(dialog.limits))
        dialog.accepted.connect(self._window.settings.save)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
        return dialog

    def show_log(self) -> AlarmLog:
        dialog = AlarmLog(self.log, self._window)
        self.logged.connect(dialog.add)
        self.replaced.connect(dialog.replace)
        dialog.finished.connect(dialog.deleteLater)
        dialog.show()
        return dialog

    def stop(self) -> None:
        self._timer.stop()
        self.bar.set_audible(False)

    def update(self) -> None:
        player, live = self._player, self._window.monitoring.live
        pipeline, replay = player.pipeline, player.replay
        playing = bool(replay and not replay.paused and self.sound_in_replays.isChecked())
        self.bar.set_audible(live is not None or playing)
        self.bar.setVisible(bool(pipeline or live))
        if pipeline is None:
            self._case = None
            self.bar.show_alarms([], "Alarms begin with the signal")
            return
        case, source = pipeline.case, player.live or replay
        if case is not self._case:
            self._case, self._alarms = case, Alarms(self.limits)
            if source is not self._source:
                self._source, self.log = source, []
                self._past_due = bool(live and live.resumed_s)
                self.replaced.emit(self.log)
        if self._past_due and live and live.status.recording:
            self._read_past(live.status.recording, live.resumed_s)
        fault = live.status.recorder_fault if live else ""
        changes = self._alarms.update(case, fault, has_eeg=live.has_eeg if live else True)
        caught_up = len(case.column("depth")) >= int(min(player.past_until_s, self._end_s())) - 1
        active = self._alarms.active if caught_up else []
        changes = [each for each in changes if each.time_s >= player.past_until_s]
        if caught_up and not (pipeline.failure or self._past_due):
            changes = self._reconcile(active, changes, case.duration_s)
        if changes:
            self.log += changes
            self.logged.emit(changes)
        if live:
            for change in changes:
                live.note_alarm(change)
        note = self._alarms.note if caught_up else "Catching up"
        if pipeline.failure or (live and live.status.error):
            stopped = Change(0.0, "no_signal", Priority.MEDIUM, True, STOPPED)
            active = [stopped, *(each for each in active if each.id == "not_recording")]
        elif replay and replay.ended:
            active, note = [], replay.halted
        elif replay and self._window.current_screen.model is not self._window.model:
            note = f"Bedside's replay, at {clock(case.duration_s)}"
        self.bar.show_alarms(active, note)

    def _read_past(self, path: Path, resumed_s: float) -> None:
        self._past_due = False
        try:
            self.log = recorded_log(path, resumed_s) + self.log
        except InputError as error:
            self._window.add_notice(f"The alarm log begins where the case was resumed. {error}")
        self.replaced.emit(self.log)

    def _end_s(self) -> float:
        replay = self._player.replay
        return replay.recording.duration_s if replay else float("inf")

    def _reconcile(self, active: list[Change], changes: list[Change], now_s: float) -> list[Change]:
        """The changes, and those that make the log agree with what stands after a jump."""
        last = {each.id: each for each in [*self.log, *changes]}
        standing = {key: each for key, each in last.items() if each.active}
        begun = [each for each in active if standing.pop(each.id, None) is None]
        return changes + [
            Change(now_s, each.id, each.priority, each in begun, each.text)
            for each in (*standing.values(), *begun)
        ]
