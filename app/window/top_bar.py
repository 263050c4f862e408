"""The strip above the screens: which screen, which source, and the replay's controls."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QFont
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QToolButton, QWidget

from depthscope.widgets import theme
from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.controls import (
    ElidedLabel,
    FlatComboBox,
    Label,
    big_button,
    clock,
    plain_tip,
)

SPEEDS = (0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0)
LIVE = "Live"


class TopBar(QWidget):
    """Screen tabs, the source's badge and name, speed, pause and the case's clock."""

    speed_chosen = Signal(float)

    def __init__(self, model: CaseModel) -> None:
        super().__init__()
        self._model = model
        self._kind = ""
        self.channel = QToolButton()
        self.channel.setText("Channel…")
        self.channel.setToolTip("Analyse another channel, or the difference of two")
        self.badge = Label(bold=True)
        self.source = ElidedLabel()
        self.weights = ElidedLabel(role="warning", bold=True)
        self.speed = FlatComboBox("Replay speed (] is faster, [ slower)")
        self.speed.activated.connect(self._choose_speed)
        self.clock = Label(clock(0), bold=True)
        self.clock.setToolTip("Time since the start of the case")
        name = Label("DepthScope", bold=True)
        for label in (name, self.clock):
            font = label.font()
            font.setPointSizeF(font.pointSizeF() * 1.35)
            font.setFeature(QFont.Tag("tnum"), 1)
            label.setFont(font)

        row = QHBoxLayout(self)
        row.setContentsMargins(4, 0, 4, 0)
        row.setSpacing(10)
        row.addWidget(name)
        self.tabs = QButtonGroup(self)
        self._tab_row, self._action_row = QHBoxLayout(), QHBoxLayout()
        row.addLayout(self._tab_row)
        row.addSpacing(20)
        row.addWidget(self.badge, 0, Qt.AlignmentFlag.AlignVCenter)
        row.addWidget(self.source)
        row.addWidget(self.channel)
        row.addStretch(1)
        row.addWidget(self.weights)
        row.addLayout(self._action_row)
        row.addWidget(self.clock)
        model.updated.connect(self._refresh)
        model.moved.connect(self._refresh)
        theme.on_change(self._restyle)
        self.show_source("", "")

    def add_tabs(self, screens: Iterable[str]) -> None:
        for number, screen in enumerate(screens):
            tab = QToolButton()
            tab.setText(screen.capitalize())
            tab.setCheckable(True)
            self.tabs.addButton(tab, number)
            self._tab_row.addWidget(tab)

    def add_actions(self, actions: Iterable[QAction], pause: QAction) -> None:
        """A button for each, which shows only while its action is enabled."""
        for action in (*actions, pause):
            if action is pause:
                self._action_row.addWidget(self.speed)
            self._action_row.addWidget(button := big_button(action))
            action.enabledChanged.connect(button.setVisible)
            if not action.isEnabled():
                button.hide()

    def follow(self, tab: int, model: CaseModel) -> None:
        """Show which screen is in sight, with the clock and status of its model."""
        self.tabs.button(tab).setChecked(True)
        if model is self._model:
            return
        for signal in (self._model.updated, self._model.moved):
            signal.disconnect(self._refresh)
        self._model = model
        for signal in (model.updated, model.moved):
            signal.connect(self._refresh)
        self._refresh()

    def show_source(self, kind: str, text: str) -> None:
        """Name the source. `kind` is the word that must not be missed, such as "Replay"."""
        self.source.setText(text)
        self.source.setToolTip(plain_tip(text))
        self.badge.setVisible(bool(kind))
        self._kind = kind
        self._refresh()

    def show_speed(self, speed: float, *, shown: bool) -> None:
        self.speed.setVisible(shown)
        if speed == self.speed.currentData():
            return
        speeds = sorted({*SPEEDS, speed})
        self.speed.clear()
        for each in speeds:
            self.speed.addItem(f"×{each:g}", each)
        self.speed.setCurrentIndex(speeds.index(speed))

    def step_speed(self, steps: int) -> None:
        self._choose_speed(min(max(self.speed.currentIndex() + steps, 0), self.speed.count() - 1))

    def _choose_speed(self, place: int) -> None:
        self.speed_chosen.emit(self.speed.itemData(place))

    def _refresh(self) -> None:
        status = self._model.status
        state = status.halted or status.held
        self.badge.setText(f"{self._kind} · {state}".upper() if state else self._kind.upper())
        self.clock.setText(clock(self._model.now_s))
        self._restyle()

    def _restyle(self) -> None:
        colours = theme.current()
        running = self._kind == LIVE and not self._model.status.halted
        style = (
            f"background: {colours.good if running else colours.warning}; color: {colours.panel};"
            "border-radius: 5px; padding: 4px 12px;"
        )
        if style != self.badge.styleSheet():
            self.badge.setStyleSheet(style)
