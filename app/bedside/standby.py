"""What Bedside shows between cases. It has no number and no trace."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QShortcut
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from depthscope.app.bedside.case_form import wrapped
from depthscope.app.window.screen import GAP
from depthscope.processing.live.ages import age_text
from depthscope.processing.recorder.catalogue import RecordedCase
from depthscope.widgets.controls import ElidedLabel, Label, big_button, clock, plain_tip

MARGIN = 24


def _enlarged(widget: QWidget, times: float) -> QWidget:
    font = widget.font()
    font.setPointSizeF(font.pointSizeF() * times)
    widget.setFont(font)
    return widget


def _panel() -> tuple[QFrame, QVBoxLayout]:
    panel = QFrame()
    panel.setObjectName("panel")
    column = QVBoxLayout(panel)
    column.setContentsMargins(MARGIN, MARGIN, MARGIN, MARGIN)
    column.setSpacing(12)
    return panel, column


class CaseRow(QWidget):
    """One recording: when, whose and how long, with its Review and report."""

    def __init__(self, case: RecordedCase, *, just_ended: bool) -> None:
        super().__init__()
        self.case, patient = case, case.patient
        name = patient.label or "No label"
        about = (
            f"{clock(case.duration_s)} long",
            age_text(patient.age_years),
            patient.technique,
            "" if case.start.date() == date.today() else f"began {case.start:%Y-%m-%d}",
        )
        flags = ("Simulated" * case.simulated, "Not ended" * (not case.closed))
        self.name = ElidedLabel(name, "" if patient.label else "muted", bold=True)
        self.about = ElidedLabel(" · ".join(filter(None, about)), "muted")
        self.review = big_button("Review", f"Review the case of {case.start:%H:%M}")
        self.report = big_button("Report…", f"Save the report of the case of {case.start:%H:%M}")
        words = QVBoxLayout()
        words.setSpacing(0)
        words.addWidget(_enlarged(self.name, 1.25))
        words.addWidget(self.about)
        self.name.setToolTip(plain_tip(f"{name}\n{case.path}"))
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 6, 4, 6)
        row.setSpacing(14)
        row.addWidget(_enlarged(Label(f"{case.start:%H:%M}"), 1.6))
        row.addLayout(words, 1)
        row.addWidget(Label(" · ".join(filter(None, flags)), "warning", bold=True))
        row.addWidget(Label("Just ended" * just_ended, "good", bold=True))
        for each in (self.review, self.report):
            each.setMinimumWidth(104)
            row.addWidget(each)


class Standby(QWidget):
    """New case and the last monitor at the left; today's recordings at the right."""

    review_requested, report_requested = Signal(Path), Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[CaseRow] = []
        self._listed: tuple[object, ...] = ()
        self.new_case, self.reuse, self.change = (big_button("") for _ in range(3))
        self.new_case.setFixedHeight(110)
        self.new_case.setStyleSheet("QToolButton { font-size: 26pt; font-weight: bold; }")
        for key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            enter = QShortcut(key, self.new_case, self.new_case.click)
            enter.setContext(Qt.ShortcutContext.WidgetShortcut)
            enter.setAutoRepeat(False)
        self.monitor, self.note = wrapped(), wrapped(role="muted")
        self._ways_on, self._rows = QHBoxLayout(), QVBoxLayout()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(GAP)
        row.addWidget(self._next_case(), 2)
        row.addWidget(self._recordings(), 3)

    def offer(self, new: QAction, reuse: QAction, change: QAction, *ways_on: QAction) -> None:
        buttons = [self.new_case, self.reuse, self.change, *(big_button("") for _ in ways_on)]
        for each, action in zip(buttons, (new, reuse, change, *ways_on), strict=True):
            each.setDefaultAction(action)
            each.setAccessibleName(action.iconText())
            each.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        for each in buttons[3:]:
            self._ways_on.addWidget(each)

    def show_monitor(self, text: str) -> None:
        self.monitor.setText(text or "None has been connected yet.")
        self.reuse.setVisible(bool(text))
        self.change.setText("Change…" if text else "Connect…")

    def show_note(self, text: str) -> None:
        self.note.setText(text)
        self.note.setVisible(bool(text))

    def show_cases(self, cases: Sequence[RecordedCase], ended: Path | None) -> None:
        self.show_note("" if cases else "None yet. Earlier ones are in Review, under Cases.")
        if self._listed == (cases, ended, date.today()):
            return
        self._listed = cases, ended, date.today()
        for row in self.rows:
            row.hide()
            row.deleteLater()
        self.rows = [CaseRow(each, just_ended=each.path == ended) for each in cases]
        for row in self.rows:
            path = row.case.path
            row.review.clicked.connect(lambda _=False, at=path: self.review_requested.emit(at))
            row.report.clicked.connect(lambda _=False, at=path: self.report_requested.emit(at))
            self._rows.addWidget(row)
            row.show()

    def _next_case(self) -> QFrame:
        panel, column = _panel()
        column.addWidget(_enlarged(Label("Standby", bold=True), 3.6))
        column.addWidget(_enlarged(wrapped("No patient is being monitored.", "muted"), 1.4))
        column.addSpacing(12)
        column.addWidget(self.new_case)
        column.addSpacing(12)
        column.addWidget(Label("Last monitor", "muted"))
        column.addWidget(_enlarged(self.monitor, 1.25))
        buttons = QHBoxLayout()
        buttons.addWidget(self.reuse)
        buttons.addWidget(self.change)
        column.addLayout(buttons)
        column.addStretch(1)
        column.addLayout(self._ways_on)
        return panel

    def _recordings(self) -> QFrame:
        panel, column = _panel()
        page, scroll = QWidget(), QScrollArea(widgetResizable=True)
        listed = QVBoxLayout(page)
        listed.setContentsMargins(0, 0, 0, 0)
        listed.addLayout(self._rows)
        listed.addStretch(1)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidget(page)
        for each in (page, scroll.viewport()):
            each.setAutoFillBackground(False)
        column.addWidget(_enlarged(Label("Today's recordings", bold=True), 1.4))
        column.addWidget(self.note)
        column.addWidget(scroll, 1)
        return panel
