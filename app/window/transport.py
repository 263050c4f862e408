"""Pause, speed and Go to. They move Review's cursor while that is in sight, and else the replay."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QInputDialog, QWidget

from depthscope.app.bedside.player import Player
from depthscope.app.review.screen import Review
from depthscope.app.window.screens import Screens
from depthscope.app.window.top_bar import TopBar
from depthscope.widgets.controls import action
from depthscope.widgets.time_labels import read_time, time_hint, time_text


class Transport(QObject):
    moved = Signal()
    failed = Signal(object)

    def __init__(self, page: QWidget, player: Player, screens: Screens, bar: TopBar) -> None:
        super().__init__(page)
        self._page, self._player, self._screens, self._bar = page, player, screens, bar
        self.pause = action(self, "Pause", self._pass_pause, "Space")
        self.pause.setCheckable(True)
        self.pause.setToolTip("Pause or resume (Space)")
        self.pace_items = [
            self.pause,
            action(self, "&Faster", partial(bar.step_speed, 1), "]"),
            action(self, "&Slower", partial(bar.step_speed, -1), "["),
        ]
        self.jump_items = [
            action(self, "&Go to time…", self._ask_time, "Ctrl+G"),
            action(self, "Start &again", partial(self.go_to, 0), "Ctrl+R"),
        ]
        bar.speed_chosen.connect(lambda speed: self._target.set_speed(speed))
        for signal in (player.changed, screens.changed):
            signal.connect(self._show)

    @property
    def can_play(self) -> bool:
        """A live case cannot be paused, but Review's cursor can be moved in it."""
        if self._screens.shown_teaching or self._screens.on_standby:
            return False
        return bool(self._player.replay or (self._player.live and self._screens.reviewing))

    @property
    def _target(self) -> Player | Review:
        return self._screens.review if self._screens.reviewing else self._player

    def go_to(self, time_s: float) -> None:
        self.moved.emit()
        self._target.go_to(time_s)

    def _pass_pause(self) -> None:
        self._target.set_paused(self.pause.isChecked())

    def _ask_time(self) -> None:
        model, record = self._screens.current.model, self._player.record
        if record is None:
            return
        length_s = max(record.recording.duration_s, record.case.duration_s)
        clock, now_s = model.clock, model.now_s
        text, accepted = QInputDialog.getText(
            self._page, "Go to time", time_hint(clock, length_s), text=time_text(now_s, clock)
        )
        if accepted and record is self._player.record:
            time_s = read_time(text, clock, now_s, length_s)
            if time_s is None or not 0 <= time_s <= length_s:
                first, last = time_text(0, clock), time_text(length_s, clock)
                self.failed.emit(f"Give a time from {first} to {last}.")
            else:
                self.go_to(time_s)

    def _show(self) -> None:
        reviewing, replay = self._screens.reviewing, self._player.replay
        for item in (*self.pace_items, *self.jump_items):
            item.setEnabled(self.can_play)
        paused = not self._screens.review.playing if reviewing else bool(replay and replay.paused)
        self.pause.setChecked(paused)
        self.pause.setText(("Play" if reviewing else "Resume") if paused else "Pause")
        self._bar.show_speed(self._target.speed, shown=self.can_play)
