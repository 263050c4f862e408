"""The footer's sign that something is under way."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QWidget

from depthscope.widgets.controls import Label, button

STEPS = 100


class Progress(QWidget):
    """Words, a bar and a button. It takes no room while nothing is under way."""

    def __init__(self, pressed: Callable[[], object]) -> None:
        super().__init__()
        self.label = Label(role="accent")
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedSize(140, 8)
        self.button = button("Cancel", "Stop, or carry on", pressed)
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 0, 0, 0)
        for widget in (self.label, self.bar, self.button):
            row.addWidget(widget)
        self.hide()

    def say(self, text: str, share: float | None = None, action: str = "") -> None:
        """`share` is how much is done, or None if unknown. `action` names the button."""
        self.label.setText(text)
        self.bar.setRange(0, 0 if share is None else STEPS)
        self.bar.setValue(int((share or 0) * STEPS))
        self.button.setText(action)
        self.button.setVisible(bool(action))
        self.setVisible(bool(text))
