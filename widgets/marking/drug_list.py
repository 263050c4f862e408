"""Editing the list of drugs."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QWidget,
)

from depthscope.processing.events import DrugClass, formulary
from depthscope.processing.events.formulary import UNITS, Entry
from depthscope.processing.events.reading import delivery_of
from depthscope.widgets.controls import Label, big_button

_CLASSES = tuple(DrugClass)


class _Amount(QDoubleSpinBox):
    def textFromValue(self, value: float) -> str:
        """No idle zeros: "150.000" is too like another dose."""
        return f"{value:g}".replace(".", self.locale().decimalPoint())


class DrugListDialog(QDialog):
    """`entries` is the list as edited. An entry without a name is left out."""

    def __init__(self, entries: Iterable[Entry], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("List of drugs")
        self._entries: list[Entry] = []
        self._showing = False
        self.list = QListWidget()
        self.list.setAccessibleName("Drugs")
        self.name = QLineEdit(maxLength=formulary.MOST_LETTERS)
        self.drug_class, self.unit = QComboBox(), QComboBox(maxVisibleItems=len(UNITS))
        self.drug_class.addItems([each.label for each in _CLASSES])
        self.unit.addItems([f"{delivery_of(each).capitalize()}, {each}" for each in UNITS])
        self.amount = _Amount(decimals=3, maximum=formulary.MOST_AMOUNT)
        self.amount.setSpecialValueText("None")
        self.amount.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
        self.add = big_button("Add", "Add a drug", self._add)
        self.remove = big_button("Remove", "Remove this drug", self._remove)
        self._lay_out()
        self.list.currentRowChanged.connect(self._show_chosen)
        for box in (self.drug_class, self.unit):
            box.currentIndexChanged.connect(self._take)
        self.name.textChanged.connect(self._take)
        self.amount.valueChanged.connect(self._take)
        self._fill(entries, 0)

    @property
    def entries(self) -> tuple[Entry, ...]:
        return tuple(dict.fromkeys(each for each in self._entries if each.name))

    def _fill(self, entries: Iterable[Entry], row: int) -> None:
        self._entries = list(entries)
        self.list.clear()
        self.list.addItems([*map(_line, self._entries)])
        self.list.setCurrentRow(min(row, len(self._entries) - 1))
        self.add.setEnabled(len(self._entries) < formulary.MOST_DRUGS)
        for control in (self.name, self.drug_class, self.unit, self.amount, self.remove):
            control.setEnabled(bool(self._entries))

    def _show_chosen(self, row: int) -> None:
        if 0 <= row < len(self._entries):
            entry, self._showing = self._entries[row], True
            self.name.setText(entry.name)
            self.drug_class.setCurrentIndex(_CLASSES.index(entry.drug_class))
            self.unit.setCurrentIndex(UNITS.index(entry.unit))
            self.amount.setValue(entry.amount or 0)
            self._showing = False

    def _take(self) -> None:
        if not self._showing and (row := self.list.currentRow()) >= 0:
            self._entries[row] = entry = Entry(
                " ".join(self.name.text().split()),
                _CLASSES[self.drug_class.currentIndex()],
                self.amount.value() or None,
                UNITS[self.unit.currentIndex()],
            )
            self.list.item(row).setText(_line(entry))

    def _add(self) -> None:
        self._fill([*self._entries, Entry("", DrugClass.OTHER, None, "mg")], len(self._entries))
        self.name.setFocus()

    def _remove(self) -> None:
        row = self.list.currentRow()
        self._fill(self._entries[:row] + self._entries[row + 1 :], row)

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.addRow("&Name", self.name)
        form.addRow("C&lass", self.drug_class)
        form.addRow("&Given as", self.unit)
        form.addRow("Usual &dose", self.amount)
        form.addRow(Label("A usual dose saves typing. It is not advice.", "muted"))
        row = QHBoxLayout()
        row.addWidget(self.add)
        row.addWidget(self.remove)
        row.addWidget(big_button("Default list", "", lambda: self._fill(formulary.DEFAULT, 0)))
        kind = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kind.Save | kind.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        grid = QGridLayout(self)
        grid.addWidget(self.list, 0, 0)
        grid.addLayout(form, 0, 1)
        grid.addLayout(row, 1, 0, Qt.AlignmentFlag.AlignLeft)
        grid.addWidget(buttons, 1, 1)
        grid.setColumnStretch(0, 1)
        self.resize(700, 440)


def _line(entry: Entry) -> str:
    return f"{entry.name or '(no name)'} {entry.dose}  ·  {entry.drug_class.label.lower()}"
