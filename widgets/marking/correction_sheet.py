"""Correcting the time, dose or words of a mark, or deleting it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QToolButton,
    QWidget,
)

from depthscope.processing.events import Event
from depthscope.processing.events.formulary import Entry, reworded, with_next_dose
from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.controls import GLOVED_PX, Label, big_button
from depthscope.widgets.marking.sheet import Sheet, field
from depthscope.widgets.time_labels import read_time


class CorrectionSheet(Sheet):
    """`marks` are listed the newest first, with `chosen` ready to be changed."""

    #: The mark as it was, and as it is to be; None deletes it.
    corrected = Signal(object, object)

    def __init__(
        self,
        model: CaseModel,
        marks: Sequence[Event],
        chosen: Event,
        entries: Sequence[Entry],
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self._model, self._marks, self._entries = model, marks[::-1], entries
        self.list = QListWidget()
        self.list.setAccessibleName("The marks of this case")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for mark in self._marks:
            item = QListWidgetItem(f"{model.time_text(mark.time_s)}   {mark.text}", self.list)
            item.setSizeHint(QSize(0, GLOVED_PX))
        self.words, self.time = field("Words and dose"), field("Time")
        self.less = _stepper("Less", lambda: self._step_dose(-1))
        self.more = _stepper("More", lambda: self._step_dose(1))
        self.earlier = _stepper("− 1 min", lambda: self._step_time(-60))
        self.later = _stepper("+ 1 min", lambda: self._step_time(60))
        self.fault = Label(role="warning")
        self.delete = big_button("Delete", "Delete this mark", lambda: self._finish(None))
        self.save = big_button("Save", "Save the correction (Enter)", self.accept)
        self._lay_out()
        self.list.currentRowChanged.connect(self._show_chosen)
        for edit in (self.words, self.time):
            edit.textChanged.connect(self._check)
        self.list.setCurrentRow(self._marks.index(chosen))
        self.setFocusProxy(self.words)

    @property
    def answer(self) -> Event | None:
        """The mark as entered, or None while that is not valid."""
        words, time_s = " ".join(self.words.text().split()), self._time_s()
        if not words or time_s is None:
            return None
        return reworded(self._chosen, time_s, words, self._entries)

    def sizeHint(self) -> QSize:
        return QSize(740, 6 * GLOVED_PX + 20)

    def accept(self) -> None:
        if answer := self.answer:
            self._finish(answer)

    @property
    def _chosen(self) -> Event:
        return self._marks[self.list.currentRow()]

    @property
    def _end_s(self) -> float:
        return self._model.case.duration_s if self._model.case else 0.0

    def _time_s(self) -> float | None:
        """A time that is left alone keeps its fraction of a second."""
        was_s, text = self._chosen.time_s, self.time.text()
        if text == self._model.time_text(was_s):
            return was_s
        time_s = read_time(text, self._model.clock, was_s, self._end_s)
        return time_s if time_s is not None and 0 <= time_s <= self._end_s else None

    def _show_chosen(self) -> None:
        self.words.setText(self._chosen.text)
        self.time.setText(self._model.time_text(self._chosen.time_s))

    def _check(self) -> None:
        answer, span = self.answer, map(self._model.time_text, (0, self._end_s))
        self.save.setEnabled(answer is not None)
        self.fault.setText("Give a time from {} to {}.".format(*span) * (self._time_s() is None))
        for button in (self.less, self.more):
            button.setEnabled(bool(answer and with_next_dose(answer, 1, self._entries)))

    def _step_dose(self, direction: int) -> None:
        if (answer := self.answer) and (words := with_next_dose(answer, direction, self._entries)):
            self.words.setText(words)

    def _step_time(self, step_s: float) -> None:
        time_s = self._time_s()
        time_s = (self._chosen.time_s if time_s is None else time_s) + step_s
        self.time.setText(self._model.time_text(min(max(time_s, 0), self._end_s)))

    def _finish(self, new: Event | None) -> None:
        self.reject()
        if new != self._chosen:
            self.corrected.emit(self._chosen, new)

    def _lay_out(self) -> None:
        grid = QGridLayout(self)
        grid.addWidget(self.list, 0, 0, 6, 1)
        grid.addWidget(Label("Correct a mark", bold=True), 0, 1, 1, 3)
        rows = (self.words, self.less, self.more), (self.time, self.earlier, self.later)
        for down, row in enumerate(rows, 1):
            for across, control in enumerate(row, 1):
                grid.addWidget(control, down, across)
        grid.addWidget(self.fault, 3, 1, 1, 3)
        grid.setRowStretch(4, 1)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(1, 1)
        grid.addLayout(buttons := QHBoxLayout(), 5, 1, 1, 3)
        buttons.addWidget(self.delete)
        buttons.addStretch()
        buttons.addWidget(self.save)
        buttons.addWidget(big_button("Cancel", "Change nothing (Esc)", self.reject))


def _stepper(text: str, step: Callable[[], object]) -> QToolButton:
    button = big_button(text, text, step)
    button.setAutoRepeat(True)
    button.setFixedWidth(76)
    return button
