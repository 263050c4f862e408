"""What was just marked, with a way back."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QSize, QTimer
from PySide6.QtWidgets import QHBoxLayout, QWidget

from depthscope.widgets.controls import ElidedLabel, big_button
from depthscope.widgets.marking.sheet import Sheet

SHOWN_MS = 15_000


class Receipt(Sheet):
    """It takes no focus, and goes by itself."""

    def __init__(
        self, parent: QWidget, undo: Callable[[], object], change: Callable[[], object]
    ) -> None:
        super().__init__(parent)
        self.label = ElidedLabel(bold=True)
        self.undo = big_button("Undo", "Take that back (Ctrl+Z)", undo)
        self.change = big_button("Change", "Correct its dose, time or words", change)
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 4, 4, 4)
        row.addWidget(self.label, 1)
        row.addWidget(self.undo)
        row.addWidget(self.change)
        self._timer = QTimer(self, interval=SHOWN_MS, singleShot=True)
        self._timer.timeout.connect(self.reject)
        self.hide()

    def sizeHint(self) -> QSize:
        return super().sizeHint().boundedTo(QSize(640, 200))

    def say(self, words: str, *, undoable: bool, changeable: bool) -> None:
        self.label.setText(words)
        self.undo.setVisible(undoable)
        self.change.setVisible(changeable)
        self._timer.start()

    def focusNextPrevChild(self, forward: bool) -> bool:
        return QWidget.focusNextPrevChild(self, forward)
