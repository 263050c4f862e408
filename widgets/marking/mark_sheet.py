"""The second touch of a mark: a milestone, a drug or the user's own words."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from depthscope.processing.events import DrugClass, Event, Milestone
from depthscope.processing.events.formulary import Entry, typed_event
from depthscope.widgets.controls import Label, big_button
from depthscope.widgets.marking.sheet import Sheet, field

_HEADINGS = {each: each.label for each in DrugClass} | dict.fromkeys(
    (DrugClass.RELAXANT, DrugClass.REVERSAL), "Relaxant, reversal"
)
#: The margins, and a scroll bar.
_AROUND_PX = 36
_STEPS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


class MarkSheet(Sheet):
    """Every mark has the time `time_s`. Typed words are marked as they are, by Enter.

    The down arrow leads to the first button whose words begin like them.
    """

    marked = Signal(object)
    correct_requested, list_requested = Signal(), Signal()

    def __init__(
        self, time_s: float, when: str, entries: Sequence[Entry], parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self.time_s, self._entries = time_s, entries
        self.edit = field("Words of the mark")
        self.edit.setPlaceholderText("Type any drug and dose, or ↓ for the buttons")
        self._ok = big_button("Mark", "Mark these words (Enter)", self.accept)
        self._ok.setEnabled(False)
        self.edit.textChanged.connect(lambda text: self._ok.setEnabled(bool(text.strip())))
        top = QHBoxLayout()
        top.addWidget(Label(f"Mark at {when}", bold=True))
        top.addWidget(self.edit, 1)
        top.addWidget(self._ok)
        top.addWidget(big_button("Cancel", "Mark nothing (Esc)", self.reject))
        self.columns: list[list[QToolButton]] = []
        self._area = QScrollArea(widgetResizable=True)
        self._area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._area.setFrameShape(QScrollArea.Shape.NoFrame)
        self._area.setWidget(buttons := QWidget())
        self._grid, self._groups = QGridLayout(buttons), self._make_buttons()
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(4)
        self._grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._headings = [Label(each, "muted") for each in self._groups]
        for heading in self._headings:
            heading.setParent(buttons)
        self._arrange([*self._groups.values()])
        buttons.setAutoFillBackground(False)
        self._area.viewport().setAutoFillBackground(False)
        self._full_width = buttons.sizeHint().width() + _AROUND_PX
        self.correct = big_button("Correct a mark", "", lambda: self.correct_requested.emit())
        bottom = QHBoxLayout()
        advice = Label("Doses are this case's last, or the list's. They are not advice.", "muted")
        advice.setWordWrap(True)
        bottom.addWidget(advice, 1)
        bottom.addWidget(self.correct)
        bottom.addWidget(big_button("Edit the list", "", lambda: self.list_requested.emit()))
        column = QVBoxLayout(self)
        column.addLayout(top)
        column.addWidget(self._area, 1)
        column.addLayout(bottom)
        self.setFocusProxy(self.edit)

    def sizeHint(self) -> QSize:
        around = super().sizeHint().height() - self._area.sizeHint().height()
        return QSize(max(self._full_width, 640), self._grid.sizeHint().height() + around)

    def fit_width(self, width: int) -> None:
        """Where a column for each class has no room, the buttons run down fewer columns."""
        columns = [*self._groups.values()]
        if width < self._full_width:
            buttons = [each for column in columns for each in column]
            widths = [each.sizeHint().width() + self._grid.spacing() for each in buttons]
            for rows in range(1, len(buttons) + 1):
                starts = range(0, len(buttons), rows)
                if sum(max(widths[at : at + rows]) for at in starts) + _AROUND_PX <= width:
                    break
            columns = [buttons[at : at + rows] for at in starts]
        if columns != self.columns:
            self._arrange(columns)

    def accept(self) -> None:
        if text := " ".join(self.edit.text().split()):
            self._mark(typed_event(self.time_s, text, self._entries))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        typed = event.text()
        if event.key() == Qt.Key.Key_Down and self.focusWidget() is self.edit:
            start = self.edit.text().strip().casefold()
            buttons = (each for column in self.columns for each in column)
            matching = (each for each in buttons if each.text().casefold().startswith(start))
            self.give_focus(next(matching, self.columns[0][0]))
        elif typed.strip() and typed.isprintable():
            self.edit.setFocus()
            self.edit.insert(typed)
        else:
            super().keyPressEvent(event)

    def eventFilter(self, button: QObject, event: QEvent) -> bool:
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if not (pressed and (step := _STEPS.get(event.key()))):  # type: ignore[attr-defined]
            return False
        across = next(at for at, column in enumerate(self.columns) if button in column)
        down = self.columns[across].index(button) + step[1]  # type: ignore[arg-type]
        column = self.columns[(across + step[0]) % len(self.columns)]
        self.give_focus(self.edit if down < 0 else column[min(down, len(column) - 1)])
        return True

    def give_focus(self, control: QWidget) -> None:
        super().give_focus(control)
        self._area.ensureWidgetVisible(control, 0, 0)

    def _make_buttons(self) -> dict[str, list[QToolButton]]:
        """By heading. What stops a drug comes last, so that it moves no other button."""
        marks = [("Milestone", m.label, Event(self.time_s, m.label, data=m)) for m in Milestone]
        for entry in sorted(self._entries, key=_place_of):
            words = f"{entry.name}\n{entry.dose or entry.drug.delivery}"
            marks.append((_HEADINGS[entry.drug_class], words, entry.event_at(self.time_s)))
        groups: dict[str, list[QToolButton]] = {}
        for heading, words, mark in marks:
            button = big_button(words.replace("&", "&&"), words, partial(self._mark, mark))
            button.setToolTip("")
            button.setSizePolicy(QSizePolicy.Policy.MinimumExpanding, QSizePolicy.Policy.Minimum)
            button.installEventFilter(self)
            groups.setdefault(heading, []).append(button)
        return groups

    def _arrange(self, columns: list[list[QToolButton]]) -> None:
        """A drug's name is never cut short: the buttons scroll instead."""
        self.columns, grid = columns, self._grid
        headed = columns == [*self._groups.values()]
        while grid.takeAt(0):
            pass
        for across, heading in enumerate(self._headings):
            heading.setVisible(headed)
            grid.addWidget(heading, 0, across)
        for across, column in enumerate(columns):
            for down, button in enumerate(column, 1):
                grid.addWidget(button, down, across)

    def _mark(self, mark: Event, _checked: bool = False) -> None:
        self.reject()
        self.marked.emit(mark)


def _place_of(entry: Entry) -> tuple[int, bool]:
    return [*_HEADINGS.values()].index(_HEADINGS[entry.drug_class]), entry.amount == 0
