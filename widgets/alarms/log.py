"""The list of the alarms of a case."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from depthscope.processing.record.alarms import Change
from depthscope.widgets.alarms.bar import COLOURS
from depthscope.widgets.controls import Label, clock, plain_tip


class AlarmLogDialog(QDialog):
    """One row for each alarm, the newest first, with its beginning and its end."""

    def __init__(self, changes: Sequence[Change] = (), parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Alarm log")
        self.resize(720, 380)
        self._standing: dict[str, QTreeWidgetItem] = {}
        self._changes: Sequence[Change] = ()
        self._empty = Label("There has been no alarm in this case.", "muted")
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setHeaderLabels(["Began", "Ended", "Priority", "Kind", "Alarm"])
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        for widget in (self._empty, self.table, buttons):
            column.addWidget(widget)
        self.show_changes(changes)

    def show_changes(self, changes: Sequence[Change]) -> None:
        """Show the log as it now stands. One that has only grown keeps its rows."""
        known = len(self._changes)
        if changes[:known] != self._changes:
            known = 0
            self._standing.clear()
            self.table.clear()
            self._empty.show()
        self._changes = changes
        self._add(changes[known:])

    def _add(self, changes: Iterable[Change]) -> None:
        for change in changes:
            item = self._standing.pop(change.id, None)
            if item is not None:
                item.setText(1, clock(change.time_s))
            if change.active:
                kind = "Technical" if change.technical else "Physiological"
                priority = f"{'!' * change.priority} {change.priority.label}"
                item = QTreeWidgetItem([clock(change.time_s), "Active", priority, kind])
                fill, ink = COLOURS[change.priority]
                item.setBackground(2, QColor(fill))
                item.setForeground(2, QColor(ink))
                self.table.insertTopLevelItem(0, item)
                self._standing[change.id] = item
                self._empty.hide()
            if item is not None:
                item.setText(4, change.text)
                item.setToolTip(4, plain_tip(change.text))
