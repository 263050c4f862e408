"""The recordings of a folder, or the recent ones, with figures to sort them by."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QCloseEvent, QColor, QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from depthscope.processing.record.doubted import DoubtKind
from depthscope.processing.record.states import TARGET_RANGE
from depthscope.widgets import theme
from depthscope.widgets.controls import ElidedLabel, plain_tip
from depthscope.widgets.job import Job, Report
from depthscope.widgets.review.case_figures import figure, length, percent, style_rows
from depthscope.widgets.review.case_survey import Row, Stamp, survey, survey_recent
from depthscope.widgets.wording import NOT_OPEN, in_window_terms
from depthscope.widgets.worker import describe

if TYPE_CHECKING:
    from depthscope.processing.indices.models.weights import GivenWeights, Weights

_LOW, _HIGH = TARGET_RANGE
#: The heading, tooltip and wording of each column of figures.
_FIGURES: tuple[tuple[str, str, Callable[[float], str]], ...] = (
    ("Length", "Length of the recording", length),
    (f"Below {_LOW}", "Share of the time below the target range", percent),
    (f"{_LOW}-{_HIGH}", "Share of the time in the target range and not in doubt", percent),
    (f"Above {_HIGH}", "Share of the time above the target range", percent),
    ("Suppression", "Time in suppression", length),
    ("Quality", "Mean signal quality, 0-100", partial(figure, form=".0f")),
    ("r", "Correlation of depth with BIS, with no shift", partial(figure, form=".2f")),
    ("Error", "Mean absolute error of depth against BIS, no shift", partial(figure, form=".1f")),
)
_REMARK = len(_FIGURES) + 1
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class _Item(QTreeWidgetItem):
    """A row that sorts by value, with blanks last in either direction."""

    def __init__(self, path: Path, name: str, position: int) -> None:
        super().__init__([name])
        self.path = path
        self.row: Row | None = None
        self._keys: dict[int, Any] = {0: position}
        self.setToolTip(0, plain_tip(str(path)))

    def fill(self, row: Row) -> None:
        self.row = row
        if summary := row.summary:
            known = summary.no_value_s < summary.duration_s
            shares = [summary.share(each) if known else math.nan for each in summary.undoubted_s]
            values = summary.duration_s, *shares, summary.suppression_s, summary.mean_quality
            for column, value in enumerate((*values, row.r, row.error), 1):
                self._keys[column] = value if math.isfinite(value) else None
                self.setText(column, _FIGURES[column - 1][2](value))
                self.setTextAlignment(column, _RIGHT)
        doubts = [
            f"{kind.headline} for {length(summary.time_in(kind))}"
            for kind in DoubtKind
            if summary and summary.time_in(kind)
        ]
        self.remark(*doubts, *row.remarks)

    def remark(self, *sentences: str) -> None:
        text = " · ".join(in_window_terms(each, NOT_OPEN) for each in sentences)
        self._keys[_REMARK] = text.lower() or None
        self.setText(_REMARK, text)
        self.setToolTip(_REMARK, plain_tip(text))
        self.restyle()

    def restyle(self) -> None:
        colours, failed = theme.current(), self.row and self.row.summary is None
        if failed:  # Remarks are out of sight in a narrow list.
            self.setText(1, "Not read")
            self.setTextAlignment(1, _RIGHT)
            self.setToolTip(1, self.toolTip(_REMARK))
            self.setForeground(1, QColor(colours.warning))
        self.setForeground(_REMARK, QColor(colours.warning if failed else colours.muted))

    def __lt__(self, other: QTreeWidgetItem) -> bool:
        assert isinstance(other, _Item)
        header = self.treeWidget().header()
        mine, theirs = (each._keys.get(header.sortIndicatorSection()) for each in (self, other))
        if mine is not None and theirs is not None:
            return bool(mine < theirs)
        descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        return (mine is None) != (theirs is None) and (mine is None) == descending


class CaseList(QWidget):
    """One row for each recording. Enter or a double click chooses it; Alt+digit sorts.

    Until a folder is opened it lists the recent cases, and works on them only while in sight.
    """

    case_chosen = Signal(Path)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.folder: Path | None = None
        self._recent: Sequence[Path] = ()
        self._weights: Sequence[Weights] = ()
        self._known: dict[Stamp, Row] = {}
        self._survey = Job(self)
        self._items: dict[Path, _Item] = {}

        self.status = ElidedLabel(role="muted")
        self.recent_button = QPushButton("Recent cases", autoDefault=False)
        self.recent_button.clicked.connect(self.show_recent)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedSize(120, 8)
        self.cancel_button = QPushButton("Cancel", autoDefault=False)
        self.cancel_button.clicked.connect(self.stop)
        self.table = QTreeWidget()
        self.table.setAccessibleName("Cases")
        self.table.setToolTip("Enter or a double click opens a case")
        self.table.setHeaderLabels(["Case", *(each[0] for each in _FIGURES), "Remarks"])
        tips = ["Name", *(each[1] for each in _FIGURES), "Remarks"]
        for column, tip in enumerate(tips):
            key = (column + 1) % 10
            self.table.headerItem().setToolTip(column, f"{tip}. Click or press Alt+{key} to sort.")
            action = self.addAction(tip, f"Alt+{key}")
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            action.triggered.connect(lambda _=False, column=column: self._sort(column))
            if 0 < column < _REMARK:
                self.table.headerItem().setTextAlignment(column, _RIGHT)
        self.table.setRootIsDecorated(False)
        self.table.setUniformRowHeights(True)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.setAllColumnsShowFocus(True)
        self.table.setSortingEnabled(True)
        self.table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.table.itemActivated.connect(self._choose)
        self.setFocusProxy(self.table)

        header = QHBoxLayout()
        header.addWidget(self.status, 1)
        header.addWidget(self.progress)
        header.addWidget(self.cancel_button)
        header.addWidget(self.recent_button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addLayout(header)
        layout.addWidget(self.table, 1)
        self._show_busy()
        theme.on_change(self._restyle)
        self._restyle()

    @property
    def busy(self) -> bool:
        return self._survey.busy

    def open_folder(
        self, path: str | Path, options: dict[str, Any] | None = None, weights: GivenWeights = ()
    ) -> None:
        """List the folder and start on its figures. `options` are keywords of `read`."""
        self.folder = Path(path)
        self._start(partial(survey, self.folder, options or {}, weights))

    def set_recent(self, paths: Sequence[Path], weights: Sequence[Weights]) -> None:
        """The files to list beside the folder of cases."""
        changed = set(paths) != set(self._recent)
        if [*map(id, weights)] != [*map(id, self._weights)]:
            self._known, changed = {}, True
        self._recent, self._weights = paths, weights
        if changed and self.folder is None and self.isVisible():
            self.show_recent()

    def show_recent(self) -> None:
        self.folder = None
        self._start(partial(survey_recent, self._recent, self._known, self._weights))

    def stop(self) -> None:
        """Stop working out figures, and return at once. The rows stay."""
        if not self.busy:
            return
        self._end()
        waiting = [item for item in self._items.values() if item.row is None]
        for item in waiting:
            item.remark("Not analysed")
        self._say(f"stopped after {len(self._items) - len(waiting)} of {len(self._items)}")

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_names()

    def showEvent(self, event: QShowEvent) -> None:
        if self.folder is None:
            self.show_recent()

    def hideEvent(self, event: QHideEvent) -> None:
        if self.folder is None:
            self.stop()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.stop()

    def _start(self, work: Callable[[Report], None]) -> None:
        self._items = {}
        self.table.clear()
        self._survey.start(work, lambda _: self._show_busy(), self._fail, self._take)
        self._say("looking for recordings…")
        self.progress.setRange(0, 0)
        self._show_busy()

    def _end(self) -> None:
        self._survey.cancel()
        self._show_busy()

    def _fail(self, error: Exception) -> None:
        self._show_busy()
        self._say(in_window_terms(describe(error)))

    def _take(self, result: dict[Path, str] | Row | None) -> None:
        if isinstance(result, Row):
            self._items[result.path].fill(result)
            self.table.sortItems(self.table.sortColumn(), self.table.header().sortIndicatorOrder())
        elif result is not None:
            self._list(result)
        if result is not None:
            self._count()

    def _list(self, names: dict[Path, str]) -> None:
        for position, (path, name) in enumerate(names.items()):
            self._items[path] = _Item(path, name, position)
        self.table.addTopLevelItems(list(self._items.values()))
        self.table.sortItems(self.table.sortColumn(), self.table.header().sortIndicatorOrder())
        self.table.setCurrentIndex(self.table.model().index(0, 0))
        self._fit_names()
        for column, (heading, _, wording) in enumerate(_FIGURES, 1):
            widest = max(map(self.fontMetrics().horizontalAdvance, (heading, wording(1.0))))
            self.table.setColumnWidth(column, widest + 34)

    def _fit_names(self) -> None:
        """A long name leaves room for the first figures."""
        self.table.resizeColumnToContents(0)
        most = self.width() // 3 if self.folder else self.width() * 2 // 3
        self.table.setColumnWidth(0, min(self.table.columnWidth(0) + 12, most))

    def _count(self) -> None:
        rows = [item.row for item in self._items.values() if item.row]
        total, failed = len(self._items), sum(row.summary is None for row in rows)
        self.progress.setRange(0, max(total, 1))
        self.progress.setValue(len(rows))
        if len(rows) < total:
            self._say(f"analysing {len(rows) + 1} of {total}")
            return
        self._end()
        words = f"{total or 'no'} recording{'' if total == 1 else 's'}"
        self._say(f"{words}, {failed} not read" if failed else words)

    def _say(self, words: str) -> None:
        where = self.folder or "Recent cases"
        self.status.setText(f"{(self.folder and self.folder.name) or where}: {words}")
        self.status.setToolTip(plain_tip(f"{where}: {words}"))

    def _show_busy(self) -> None:
        self.progress.setVisible(self.busy)
        self.cancel_button.setVisible(self.busy)
        self.recent_button.setVisible(self.folder is not None)

    def _sort(self, column: int) -> None:
        order = Qt.SortOrder
        rising = self.table.header().sortIndicatorOrder() == order.AscendingOrder
        turn = rising and column == self.table.sortColumn()
        self.table.sortByColumn(column, order.DescendingOrder if turn else order.AscendingOrder)

    def _choose(self, item: _Item) -> None:
        self.case_chosen.emit(item.path)

    def _restyle(self) -> None:
        style_rows(self.table, right_px=14)  # Room for the sort arrow.
        for item in self._items.values():
            item.restyle()
