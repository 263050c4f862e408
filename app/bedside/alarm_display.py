"""Showing, sounding and answering the alarms that the record of Bedside's case works out."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QWidget

from depthscope.app.bedside.player import Player
from depthscope.app.window.settings import Settings
from depthscope.processing.errors import InputError
from depthscope.processing.events import Event
from depthscope.processing.record.alarm_log import AlarmLog
from depthscope.processing.record.alarm_profiles import GENERAL, PROFILES, SEDATION, Setup
from depthscope.processing.record.alarms import Change, Limits, Priority
from depthscope.widgets.alarms.bar import AlarmBar
from depthscope.widgets.alarms.dialog import AlarmsDialog
from depthscope.widgets.alarms.field import AlarmFrame
from depthscope.widgets.alarms.log import AlarmLogDialog
from depthscope.widgets.controls import action, clock

LOOK_MS = 100
STOPPED = Change(
    0.0, "no_signal", Priority.MEDIUM, True, "Stopped by an error: depth is not being watched"
)
#: Where the user's default limits are stored.
_KEYS = {GENERAL.id: "alarms.limits", SEDATION.id: "alarms.sedation_limits"}


class AlarmDisplay(QObject):
    """The alarm bar, which stands above every screen, with its dialog and the log."""

    log_changed = Signal(object)

    def __init__(self, page: QWidget, player: Player, settings: Settings) -> None:
        super().__init__(page)
        self._page, self._player, self._settings = page, player, settings
        #: Whether a monitor is connected, even if it has sent nothing yet.
        self.connected = False
        self.bedside_in_sight = True
        self.log: tuple[Change, ...] = ()
        self.answers: tuple[Event, ...] = ()
        self._stopped = STOPPED
        self._shown: object = None
        self.bar, self.frame = AlarmBar(), AlarmFrame(page)
        self.bar.pause_action.setShortcut("Ctrl+M")
        self.bar.pause_action.toggled.connect(self._log_pause)
        self.bar.acknowledge_action.setShortcut("A")
        self.bar.acknowledged.connect(self._acknowledge)
        self.sound_in_replays = QAction("&Sound in replays", self, checkable=True)
        self.action = action(self, "&Alarms…", self.ask, "Ctrl+L")
        self.action.setToolTip("Profile, limits and switches of the alarms (Ctrl+L)")
        log = action(self, "Lo&g…", self.show_log, "Ctrl+Shift+L")
        self._at_once = self.bar.acknowledge_action, self.bar.pause_action, log
        self.items = [self.bar.acknowledge_action, self.bar.pause_action, self.action, log]
        self._defaults = {name: PROFILES[name].limits for name in _KEYS}
        for name, key in _KEYS.items():
            with suppress(InputError):
                stored = settings.get(key, self._defaults[name].to_dict())
                self._defaults[name] = Limits.from_dict(stored)
        player.usual_alarms = player.next_alarms = Setup(limits=self._defaults[GENERAL.id])
        self._timer = QTimer(self, interval=LOOK_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()
        player.changed.connect(self.refresh)
        self.refresh()

    @property
    def setup(self) -> Setup:
        """That of the running case, or else of the one that is awaited."""
        return alarms.setup if (alarms := self._running) else self._player.next_alarms

    @property
    def _running(self) -> AlarmLog | None:
        player = self._player
        return player.record.alarms if player.record and player.pipeline else None

    def begin_case(self, profile_id: str = GENERAL.id) -> None:
        """The next case begins with that profile, and none of the last one's limits or switches."""
        setup = Setup.of(profile_id)
        self._player.next_alarms = replace(setup, limits=self._defaults[setup.base])
        self.bar.pause_action.setChecked(False)
        self.refresh()

    def ask(self) -> AlarmsDialog:
        before, asked_of = self.setup, self._running
        dialog = AlarmsDialog(before, self._defaults, self._at_once, self._page)

        def apply() -> None:
            if asked_of in (self._running, None):  # Or another case has begun meanwhile.
                self._apply(before, dialog.setup, keep=dialog.keep.isChecked())

        dialog.accepted.connect(apply)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
        return dialog

    def show_log(self) -> AlarmLogDialog:
        parent = QApplication.activeModalWidget() or self._page
        dialog = AlarmLogDialog((*self.log, *self.answers), parent, self._player.model.time_text)
        self.log_changed.connect(dialog.show_entries)
        dialog.finished.connect(dialog.deleteLater)
        dialog.show()
        return dialog

    def stop(self) -> None:
        self._timer.stop()
        self.bar.set_audible(False)

    def refresh(self) -> None:
        player = self._player
        replay = player.replay
        playing = bool(replay and not replay.paused and self.sound_in_replays.isChecked())
        self.bar.set_audible(self.connected or playing)
        self.bar.setVisible(self.connected or player.pipeline is not None)
        alarms = player.record.alarms if player.record else None
        log, answers = (alarms.changes, alarms.answers) if alarms else ((), ())
        if log is not self.log or answers is not self.answers:
            self.log, self.answers = log, answers
            self.log_changed.emit((*log, *answers))
        self._show_setup()
        self.bar.show_alarms(*self._standing())
        urgency = self.bar.urgency
        self.frame.show_priority(urgency if urgency and urgency > Priority.LOW else None)

    def _standing(self) -> tuple[tuple[Change, ...], str]:
        player = self._player
        record, pipeline, replay, live = player.record, player.pipeline, player.replay, player.live
        if not (record and pipeline):
            return (), "Alarms begin with the signal"
        active, note = record.alarms.standing
        if pipeline.failure or (live and live.live.status.error):
            return (self._stopped, *(each for each in active if each.id == "not_recording")), note
        self._stopped = STOPPED
        if replay and replay.ended:
            return (), replay.halted
        if replay and not self.bedside_in_sight:
            return active, f"Bedside's replay, at {clock(record.case.duration_s)}"
        return active, note

    def _show_setup(self) -> None:
        setup, model = self.setup, self._player.model
        limits = setup.limits
        if (shown := (setup, self._defaults[setup.base])) == self._shown:
            return
        self._shown = shown
        words = [setup.profile.label] * (setup.profile is not GENERAL)
        if limits != PROFILES[setup.base].limits:
            whose = "My default" if limits == self._defaults[setup.base] else "This patient's"
            words.append(f"{whose} limits {limits.low}–{limits.high}")
        self.bar.show_setup(" · ".join(words), setup.off_labels)
        self.action.setIconText(f"Alarms\n{len(setup.off)} off" if setup.off else "Alarms")
        model.limits = limits.low, limits.high
        model.updated.emit()

    def _apply(self, before: Setup, setup: Setup, *, keep: bool) -> None:
        player = self._player
        if keep:
            self._defaults[setup.base] = setup.limits
            self._settings.set(_KEYS[setup.base], setup.limits.to_dict())
            self._settings.save()
            player.usual_alarms = Setup(limits=self._defaults[GENERAL.id])
        if (alarms := self._running) is None:
            player.next_alarms = setup
        elif (setup.base, setup.emerging) != (before.base, before.emerging):
            alarms.choose(setup)
        elif setup != before:
            alarms.adjust(lambda now: replace(now, limits=setup.limits, off=setup.off))
        self.refresh()

    def _acknowledge(self, alarm_ids: list[str]) -> None:
        # The record may no longer be listening when it has stopped by an error.
        self._stopped = replace(STOPPED, acknowledged=self._stopped in self.bar.messages.alarms)
        if alarms := self._running:
            alarms.acknowledge(*alarm_ids)

    def _log_pause(self, paused: bool) -> None:
        if alarms := self._running:
            alarms.note("Alarm sound paused" if paused else "Alarm sound pause ended")
