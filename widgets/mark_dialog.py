"""The dialog that marks an event at the bedside."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from depthscope.processing.events import Drug, Event, Milestone
from depthscope.widgets.controls import Label

EVENTS = {
    each.label: each
    for each in (
        Milestone.INDUCTION,
        Milestone.INTUBATION,
        Milestone.INCISION,
        Milestone.END_OF_SURGERY,
        Milestone.EXTUBATION,
    )
}
#: Each drug with the unit of its dose.
DRUGS = {"Propofol": "mg", "Fentanyl": "µg", "Rocuronium": "mg", "Ketamine": "mg"}
MOST_LETTERS = 200


class MarkDialog(QDialog):
    """A digit chooses a preset, and any other key begins free text. `event_at` gives the mark.

    An event is marked at once. A drug waits for its dose, and then for Enter.
    """

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Mark an event")
        self._presets = (*EVENTS, *DRUGS)
        self._chosen = ""
        grid = QGridLayout(self)
        grid.addWidget(Label("Press a digit, or type your own words.", "muted"), 0, 0, 1, 2)
        for number, name in enumerate(self._presets):
            preset = QPushButton(f"{number + 1}   {name}{'…' if name in DRUGS else ''}")
            preset.setAutoDefault(False)
            preset.setStyleSheet("text-align: left")
            preset.clicked.connect(partial(self._choose, name))
            column, row = divmod(number, len(EVENTS))
            grid.addWidget(preset, row + 1, column)
        self.edit = QLineEdit()
        self.edit.setMaxLength(MOST_LETTERS)
        self.edit.setPlaceholderText("Another event, or a drug and dose")
        self.edit.setAccessibleName("Text of the mark")
        kind = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kind.Ok | kind.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        ok = buttons.button(kind.Ok)
        ok.setText("Mark")
        ok.setDefault(True)
        ok.setEnabled(False)
        self.edit.textChanged.connect(lambda: ok.setEnabled(bool(self.text)))
        grid.addWidget(self.edit, len(EVENTS) + 1, 0, 1, 2)
        grid.addWidget(buttons, len(EVENTS) + 2, 0, 1, 2)
        self.setMinimumWidth(360)
        self.setFocus()

    @property
    def text(self) -> str:
        """One line. A drug whose dose was left out stands without its unit."""
        words = self.edit.text().split()
        if len(words) == 2 and DRUGS.get(words[0]) == words[1]:
            return words[0]
        return " ".join(words)

    def event_at(self, time_s: float) -> Event:
        """Once the user has typed anything, `Event` reads the words for a drug and its dose."""
        name = self._chosen
        if self.text != name:
            return Event(time_s, self.text)
        return Event(time_s, name, data=EVENTS.get(name) or Drug(name.lower()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        typed = event.text()
        if self.edit.hasFocus() or not typed.strip() or not typed.isprintable():
            super().keyPressEvent(event)
        elif typed.isdecimal() and 1 <= int(typed) <= len(self._presets):
            self._choose(self._presets[int(typed) - 1])
        else:
            self.edit.setFocus(Qt.FocusReason.OtherFocusReason)
            self.edit.insert(typed)

    def _choose(self, name: str, _checked: bool = False) -> None:
        self._chosen = name
        if name in DRUGS:
            self.edit.setText(f"{name}  {DRUGS[name]}")
            self.edit.setFocus(Qt.FocusReason.OtherFocusReason)
            self.edit.setCursorPosition(len(name) + 1)
        else:
            self.edit.setText(name)
            self.accept()
