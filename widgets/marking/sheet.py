"""A panel that lies over a part of the screen, and blocks nothing else."""

from __future__ import annotations

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QAbstractButton, QFrame, QLineEdit, QWidget

from depthscope.widgets.controls import GLOVED_PX

ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
MOST_LETTERS = 200


def field(name: str, text: str = "") -> QLineEdit:
    edit = QLineEdit(text)
    edit.setMaxLength(max(MOST_LETTERS, len(text)))
    edit.setAccessibleName(name)
    edit.setMinimumHeight(GLOVED_PX)
    return edit


class Sheet(QFrame):
    """While it has the focus, plain keys are its own, and those with Ctrl stay the window's.

    Enter presses the button that has the focus, or else accepts. Esc closes.
    """

    closed = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setObjectName("sheet")

    def accept(self) -> None:
        self.reject()

    def reject(self) -> None:
        if self.isAncestorOf(self.window().focusWidget()) and (page := self.parentWidget()):
            page.setFocus()  # Or it would pass to some button, which Space would then press.
        self.hide()
        self.closed.emit()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            held = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
            if not (event.modifiers() & held or Qt.Key.Key_F1 <= event.key() <= Qt.Key.Key_F35):
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        focus = self.focusWidget()
        if event.key() == Qt.Key.Key_Escape:
            self.reject()
        elif event.key() in ENTER:
            (focus.click if isinstance(focus, QAbstractButton) else self.accept)()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Tab stays inside, in reading order."""
        stops = [
            each
            for each in self.findChildren(QWidget)
            if each.isVisibleTo(self) and each.isEnabled() and each.focusProxy() is None
            if each.focusPolicy().value & Qt.FocusPolicy.TabFocus.value
        ]
        stops.sort(key=lambda each: each.mapTo(self, each.rect().topLeft()).toTuple()[::-1])
        if not forward:
            stops.reverse()
        present = self.focusWidget()
        target = stops[(stops.index(present) + 1) % len(stops) if present in stops else 0]
        self.give_focus(target)
        return True

    def give_focus(self, control: QWidget) -> None:
        self.window().setAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)
        control.setFocus(Qt.FocusReason.TabFocusReason)
