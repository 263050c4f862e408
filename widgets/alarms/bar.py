"""The strip that shows and sounds the alarms."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPainterPath, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QToolButton, QWidget

from depthscope.processing.record.alarms import AWARENESS, Change, Priority
from depthscope.widgets import theme
from depthscope.widgets.alarms.sound import Speaker
from depthscope.widgets.controls import Label, button, plain_tip

PAUSE_S = 120
#: Fill and text, the same in both themes.
COLOURS = {
    Priority.HIGH: ("#d90f1f", "#ffffff"),
    Priority.MEDIUM: ("#ffd21f", "#000000"),
    Priority.LOW: ("#35d6e8", "#000000"),
}
FLASH_HZ = {Priority.HIGH: 2.0, Priority.MEDIUM: 0.5, Priority.LOW: 0.0}
REPEAT_S = {Priority.HIGH: 10.0, Priority.MEDIUM: 20.0, Priority.LOW: math.inf}
_TICK_MS = 50
_PAD, _GAP, _LEAST_WIDTH, _COUNT_WIDTH = 12, 6, 130, 34


def caption(alarm: Change) -> str:
    """The alarm's text after one to three marks, which tell its priority without colour."""
    return f"{'!' * alarm.priority} {alarm.text}{' · technical' if alarm.technical else ''}"


def _warns(alarms: Sequence[Change]) -> bool:
    return any(alarm.id in AWARENESS for alarm in alarms)


def _bell(colour: str, cross: Qt.PenStyle) -> QIcon:
    """A bell: crossed with dashes while the sound is paused, and solidly while it is off."""
    picture = QPixmap(64, 64)
    picture.fill(Qt.GlobalColor.transparent)
    bell = QPainterPath(QPointF(12, 47))
    bell.cubicTo(24, 36, 14, 12, 32, 12)
    bell.cubicTo(50, 12, 40, 36, 52, 47)
    bell.closeSubpath()
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(colour), 4))
        painter.drawPath(bell)
        painter.drawLine(28, 55, 36, 55)
        painter.setPen(QPen(QColor(colour), 4, cross))
        painter.drawLine(4, 4, 60, 60)
        painter.drawLine(4, 60, 60, 4)
    return QIcon(picture)


class _Messages(QWidget):
    """Physiological alarms as round fields, technical ones as square fields."""

    def __init__(self) -> None:
        super().__init__()
        self.alarms: list[Change] = []
        self.lit: set[Priority] = set()
        self.note = ""
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def paintEvent(self, event: QPaintEvent) -> None:
        font = self.font()
        font.setBold(True)
        font.setPixelSize(15)
        left = 0.0
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(font)
            rest = self.note if self.alarms else " · ".join(filter(None, ["No alarms", self.note]))
            for number, alarm in enumerate(self.alarms):
                room = self.width() - left - _COUNT_WIDTH * (number < len(self.alarms) - 1)
                if number and room < _LEAST_WIDTH:
                    rest = f"+{len(self.alarms) - number}"
                    break
                wanted = painter.fontMetrics().horizontalAdvance(caption(alarm)) + 2 * _PAD + 4
                box = QRectF(left + 1, 1, min(wanted, room - _GAP), self.height() - 2)
                self._draw(painter, alarm, box)
                left = box.right() + _GAP
            painter.setFont(self.font())
            painter.setPen(QColor(theme.current().muted))
            _write(painter, QRectF(left + 4, 0, self.width() - left - 4, self.height()), rest)

    def _draw(self, painter: QPainter, alarm: Change, box: QRectF) -> None:
        fill, ink = COLOURS[alarm.priority]
        if alarm.priority not in self.lit:
            fill, ink = theme.mix(theme.current().panel, fill, 0.2), theme.current().text
        painter.setPen(QPen(QColor(COLOURS[alarm.priority][0]), 2))
        painter.setBrush(QColor(fill))
        radius = 0 if alarm.technical else box.height() / 2
        painter.drawRoundedRect(box, radius, radius)
        painter.setPen(QColor(ink))
        _write(painter, box.adjusted(_PAD, 0, -_PAD, 0), caption(alarm))


def _write(painter: QPainter, box: QRectF, text: str) -> None:
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
    painter.drawText(box, int(Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine), text)


class AlarmBar(QFrame):
    """The standing alarms, at a fixed height. Pausing stops the sound and nothing else."""

    limits_requested = Signal()
    #: Whether any alarm stands, and what there is to say of the sound and of alarms that are off.
    state_changed = Signal(bool, str)

    def __init__(
        self,
        parent: QWidget | None = None,
        *,
        speaker: Speaker | None = None,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        super().__init__(parent)
        self.setObjectName("panel")
        self.setFixedHeight(44)
        self._speaker, self._now_s = speaker or Speaker(), now_s
        self._audible, self._tried = True, False
        self._paused_until_s = self._next_burst_s = self._busy_until_s = -math.inf
        self._paused_priority = self._playing = 0
        self._paused_awareness = False
        self._look: object = None
        self.messages = _Messages()
        self.sound_label = Label(role="warning", bold=True)
        self.pause_action = QAction("Pause alarm sound", self)
        self.pause_action.setCheckable(True)
        self.pause_action.setIconVisibleInMenu(False)
        self.pause_action.setToolTip("Pause the alarm sound for 2 minutes")
        self.pause_action.toggled.connect(self._pause)
        pause = QToolButton()
        pause.setDefaultAction(self.pause_action)
        pause.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        limits = button("Limits…", "Set the alarm limits", lambda: self.limits_requested.emit())
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 4, 4, 4)
        row.addWidget(self.messages, 1)
        for widget in (self.sound_label, pause, limits):
            row.addWidget(widget)
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self.tick)
        self.destroyed.connect(self._speaker.stop)
        theme.on_change(self._show_sound)
        self._show_sound()

    def show_alarms(self, active: Sequence[Change], note: str = "") -> None:
        """Show these alarms, and sound the most urgent. Cheap when nothing has changed."""
        alarms, messages = sorted(active, key=lambda alarm: -alarm.priority), self.messages
        if self._audible and not self._tried:
            self._tried = True
            self._speaker.play(None)
        if (alarms, note) != (messages.alarms, messages.note):
            known = {alarm.id for alarm in messages.alarms}
            new = max((alarm.priority for alarm in alarms if alarm.id not in known), default=0)
            messages.alarms, messages.note = alarms, note
            words = "\n".join(filter(None, [*map(caption, alarms), note]))
            messages.setToolTip(plain_tip(words))
            messages.setAccessibleName(words)
            messages.update()
            if not alarms:
                self._speaker.stop()
                self._playing = 0
            elif new == alarms[0].priority and (
                new > self._playing or self._now_s() >= self._busy_until_s
            ):
                self._next_burst_s = -math.inf
            # A pause for a lesser trouble must not hide a first warning of awareness.
            if new > self._paused_priority or (_warns(alarms) and not self._paused_awareness):
                self.pause_action.setChecked(False)
        self.tick()

    def set_audible(self, audible: bool) -> None:
        """Turn the sound on or off until further notice. The bar says when it is off."""
        if audible != self._audible:
            self._audible, self._next_burst_s = audible, -math.inf
            self._speaker.stop()
            self.pause_action.setChecked(False)
            self.pause_action.setEnabled(audible)
            self.tick()

    def tick(self) -> None:
        """Bring the flashing, the countdown and the sound up to the present."""
        now_s, alarms = self._now_s(), self.messages.alarms
        if now_s >= self._paused_until_s:
            self.pause_action.setChecked(False)
        paused = self.pause_action.isChecked()
        lit = {each.priority for each in alarms if now_s * FLASH_HZ[each.priority] % 1 < 0.6}
        if lit != self.messages.lit:
            self.messages.lit = lit
            self.messages.update()
        if alarms and self._audible and not paused and now_s >= self._next_burst_s:
            self._playing = top = alarms[0].priority
            self._speaker.play(top)
            self._next_burst_s, self._busy_until_s = now_s + REPEAT_S[top], now_s + 1
        self._show_sound()
        if not (alarms or paused or (self._tried and self._speaker.available is None)):
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()

    def _pause(self, paused: bool) -> None:
        self._paused_until_s = self._now_s() + PAUSE_S if paused else -math.inf
        standing = (alarm.priority for alarm in self.messages.alarms)
        self._paused_priority = max(standing, default=0)
        self._paused_awareness = _warns(self.messages.alarms)
        self._next_burst_s = -math.inf
        self._speaker.stop()
        self.tick()

    def _show_sound(self) -> None:
        text, cross = "", Qt.PenStyle.SolidLine
        if not self._audible:
            text = "Sound off"
        elif self._speaker.available is False:
            text = "No audio device: visual alarms only"
        elif self.pause_action.isChecked():
            minutes, seconds = divmod(math.ceil(max(self._paused_until_s - self._now_s(), 0)), 60)
            text, cross = f"Sound paused {minutes}:{seconds:02d}", Qt.PenStyle.DotLine
        else:
            cross = Qt.PenStyle.NoPen
        self.sound_label.setText(text)
        words = " · ".join(filter(None, [text, self.messages.note]))
        self.state_changed.emit(bool(self.messages.alarms), words)
        colours, paused = theme.current(), self.pause_action.isChecked()
        if (look := (cross, colours.name, paused)) != self._look:
            self._look = look
            self.pause_action.setIcon(_bell(colours.warning if text else colours.text, cross))
            self.pause_action.setIconText(" Resume sound" if paused else " Pause sound")
