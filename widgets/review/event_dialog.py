"""Writing or changing one event."""

from __future__ import annotations

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from depthscope.processing.events import Event
from depthscope.widgets.controls import Label, clock, parse_time

USUAL = ("Induction", "Intubation", "Incision", "Drug", "Movement", "Extubation", "Eyes open")


class EventDialog(QDialog):
    """Its text, time and length. A time that is left alone keeps its fraction of a second."""

    def __init__(self, parent: QWidget, event: Event, end_s: float) -> None:
        super().__init__(parent)
        self.setWindowTitle("Event")
        self._event, self._end_s = event, max(end_s, event.time_s)
        self.text = QComboBox(editable=True)
        self.text.addItems(USUAL)
        self.text.setEditText(event.own_text)
        self.time, self.length = QLineEdit(clock(event.time_s)), QLineEdit(clock(event.duration_s))
        buttons = QDialogButtonBox()
        self.ok = buttons.addButton(QDialogButtonBox.StandardButton.Ok)
        buttons.addButton(QDialogButtonBox.StandardButton.Cancel)
        form = QFormLayout(self)
        form.addRow("What", self.text)
        form.addRow("At", self.time)
        form.addRow("Lasting", self.length)
        form.addRow("", Label(f"hh:mm:ss or seconds, up to {clock(end_s)}", "muted"))
        form.addRow(buttons)
        self.setMinimumWidth(380)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        for signal in (self.text.editTextChanged, self.time.textChanged, self.length.textChanged):
            signal.connect(self._check)
        self._check()

    @property
    def answer(self) -> Event | None:
        """What was entered, or None while it is not valid."""
        time_s, length_s = (
            was_s if field.text() == clock(was_s) else parse_time(field.text() or "0")
            for field, was_s in (
                (self.time, self._event.time_s),
                (self.length, self._event.duration_s),
            )
        )
        text = self.text.currentText().strip()
        if not text or time_s is None or length_s is None or max(time_s, length_s) > self._end_s:
            return None
        return Event(time_s, text, length_s)

    def _check(self) -> None:
        self.ok.setEnabled(self.answer is not None)
