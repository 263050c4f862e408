"""Showing and sounding the alarms that the record of Bedside's case has worked out."""

from __future__ import annotations

from contextlib import suppress

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from depthscope.app.bedside.player import Player
from depthscope.app.window.settings import Settings
from depthscope.processing.errors import InputError
from depthscope.processing.record.alarm_profiles import PROFILES
from depthscope.processing.record.alarms import Change, Limits, Priority
from depthscope.widgets.alarms.bar import AlarmBar
from depthscope.widgets.alarms.limits import LimitsDialog
from depthscope.widgets.alarms.log import AlarmLogDialog
from depthscope.widgets.controls import action, clock

LOOK_MS = 100
STOPPED = Change(
    0.0, "no_signal", Priority.MEDIUM, True, "Stopped by an error: depth is not being watched"
)


class AlarmDisplay(QObject):
    """The alarm bar, which stands above every screen, with the limits and the log."""

    log_changed = Signal(object)

    def __init__(self, page: QWidget, player: Player, settings: Settings) -> None:
        super().__init__(page)
        self._page, self._player, self._settings = page, player, settings
        #: Whether a monitor is connected, even if it has sent nothing yet.
        self.connected = False
        self.bedside_in_sight = True
        self.log: tuple[Change, ...] = ()
        self.bar = AlarmBar()
        self.bar.pause_action.setShortcut("Ctrl+M")
        self.bar.limits_requested.connect(self.ask_limits)
        self.sound_in_replays = QAction("&Sound in replays", self, checkable=True)
        self.action = action(self, "&Alarms…", self.ask_limits, "Ctrl+L")
        self.items = [
            self.bar.pause_action,
            self.action,
            action(self, "Lo&g…", self.show_log, "Ctrl+Shift+L"),
        ]
        limits = Limits()
        with suppress(InputError):
            limits = Limits.from_dict(settings.get("alarms.limits", {}))
        player.set_limits(limits)
        self._timer = QTimer(self, interval=LOOK_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()
        player.changed.connect(self.refresh)
        self.refresh()

    def begin_case(self, profile_id: str = "general") -> None:
        """Forget the last patient's limits and switches."""
        self._player.set_limits(PROFILES[profile_id].limits)

    def ask_limits(self) -> LimitsDialog:
        dialog = LimitsDialog(self._player.limits, self._page)
        dialog.accepted.connect(lambda: self._set_limits(dialog.limits))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
        return dialog

    def show_log(self) -> AlarmLogDialog:
        dialog = AlarmLogDialog(self.log, self._page)
        self.log_changed.connect(dialog.show_changes)
        dialog.finished.connect(dialog.deleteLater)
        dialog.show()
        return dialog

    def stop(self) -> None:
        self._timer.stop()
        self.bar.set_audible(False)

    def refresh(self) -> None:
        player = self._player
        record, pipeline, replay, live = player.record, player.pipeline, player.replay, player.live
        playing = bool(replay and not replay.paused and self.sound_in_replays.isChecked())
        self.bar.set_audible(self.connected or playing)
        self.bar.setVisible(self.connected or pipeline is not None)
        if (log := record.alarms.changes if record else ()) is not self.log:
            self.log = log
            self.log_changed.emit(log)
        if not (record and pipeline):
            self.bar.show_alarms([], "Alarms begin with the signal")
            return
        active, note = record.alarms.standing
        if pipeline.failure or (live and live.live.status.error):
            active = (STOPPED, *(each for each in active if each.id == "not_recording"))
        elif replay and replay.ended:
            active, note = (), replay.halted
        elif replay and not self.bedside_in_sight:
            note = f"Bedside's replay, at {clock(record.case.duration_s)}"
        self.bar.show_alarms(active, note)

    def _set_limits(self, limits: Limits) -> None:
        self._player.set_limits(limits)
        self._settings.set("alarms.limits", limits.to_dict())
        self._settings.save()
