"""Writing or changing one event."""

from __future__ import annotations

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from depthscope.processing.events import Event
from depthscope.widgets.controls import Label
from depthscope.widgets.time_labels import Clock, read_length, read_time, time_hint, time_text

USUAL = ("Induction", "Intubation", "Incision", "Drug", "Movement", "Extubation", "Eyes open")


class EventDialog(QDialog):
    """Its text, time and length. A time that is left alone keeps its fraction of a second."""

    def __init__(
        self, parent: QWidget, event: Event, end_s: float, clock: Clock | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Event")
        self._event, self._end_s = event, max(end_s, event.time_s)
        self.text = QComboBox(editable=True)
        self.text.addItems(USUAL)
        self.text.setEditText(event.own_text)
        self._clock = clock
        self._given = time_text(event.time_s, clock), time_text(event.duration_s, None)
        self.time, self.length = map(QLineEdit, self._given)
        buttons = QDialogButtonBox()
        self.ok = buttons.addButton(QDialogButtonBox.StandardButton.Ok)
        buttons.addButton(QDialogButtonBox.StandardButton.Cancel)
        form = QFormLayout(self)
        form.addRow("What", self.text)
        form.addRow("At", self.time)
        form.addRow("Lasting", self.length)
        form.addRow("", Label(time_hint(clock, end_s), "muted"))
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
        time_s: float | None = self._event.time_s
        length_s: float | None = self._event.duration_s
        if self.time.text() != self._given[0]:
            time_s = read_time(self.time.text(), self._clock, self._event.time_s, self._end_s)
        if self.length.text() != self._given[1]:
            length_s = read_length(self.length.text() or "0")
        text = self.text.currentText().strip()
        if not text or time_s is None or length_s is None or max(time_s, length_s) > self._end_s:
            return None
        if time_s < min(self._event.time_s, 0):
            return None
        return Event(time_s, text, length_s)

    def _check(self) -> None:
        self.ok.setEnabled(self.answer is not None)
