"""The one dialog for the alarms: profile, switches and limits."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from depthscope.processing.errors import InputError
from depthscope.processing.record.alarm_board import LABELS
from depthscope.processing.record.alarm_limits import NAMES, RANGES, Limits
from depthscope.processing.record.alarm_profiles import EMERGENCE, PROFILES, Setup
from depthscope.widgets.controls import GLOVED_PX, Label, big_button

#: For each alarm that has limits, the words before each.
_ROWS = {
    "too_light": {"high": "Depth over", "light_delay_s": "for (s)"},
    "could_be_awake": {"awake_delay_s": "In doubt for (s)"},
    "too_deep": {"low": "Depth under", "deep_delay_s": "for (s)"},
    "suppression": {"suppression_percent": "Ratio from (%)", "suppression_delay_s": "for (s)"},
    "rising": {"rise_points": "Points in a minute"},
}
_HELD_BACK = ("too_light", "could_be_awake", "rising")
_STEP = 5


class Stepper(QWidget):
    """A limit that is typed, or stepped by button or arrow key. What is typed is never altered."""

    changed = Signal()

    def __init__(self, name: str) -> None:
        super().__init__()
        self._least, self._most = RANGES[name]
        self._title, self._unit = NAMES[name]
        self.edit = QLineEdit(maxLength=8, alignment=Qt.AlignmentFlag.AlignCenter)
        self.edit.setAccessibleName(self._title)
        self.edit.setFixedSize(60, GLOVED_PX)
        self.edit.textChanged.connect(self.changed)
        self.setFocusProxy(self.edit)
        self.down, self.up = (
            big_button(sign, f"{self._title}: {word}", partial(self.step, by))
            for sign, word, by in (("−", "less", -_STEP), ("+", "more", _STEP))
        )
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(2)
        for widget in (self.down, self.edit, self.up):
            row.addWidget(widget)
        for button in (self.down, self.up):
            button.setFixedWidth(GLOVED_PX)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    @property
    def value(self) -> int | None:
        text = self.edit.text().strip()
        return int(text) if text.isdecimal() else None

    @property
    def fault(self) -> str:
        if self.value in range(self._least, self._most + 1):
            return ""
        allowed = f"a whole number from {self._least} to {self._most}{self._unit}"
        return f"{self._title} must be {allowed}, not “{self.edit.text()}”."

    def set_value(self, value: int) -> None:
        self.edit.setText(str(value))

    def step(self, by: int) -> None:
        """To the next multiple of the step."""
        value = self.value or 0
        value = (value // by + 1) * by
        self.set_value(min(max(value, self._least), self._most))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.step(1 if event.key() == Qt.Key.Key_Up else -1)
        else:
            super().keyPressEvent(event)


class AlarmsDialog(QDialog):
    """Nothing changes until Apply, which is refused with the reason while a limit is impossible.

    `defaults` holds the limits that each profile begins with. `actions` act at once.
    """

    def __init__(
        self,
        setup: Setup,
        defaults: Mapping[str, Limits],
        actions: Sequence[QAction] = (),
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Alarms")
        self._setup, self._defaults = setup, defaults
        self.profiles = {
            each.id: _toggle(each.label, each.summary, partial(self._pick, each.id))
            for each in PROFILES.values()
        }
        self.summary, self.fault = Label(role="muted"), Label(role="danger", bold=True)
        self.switches: dict[str, QToolButton] = {}
        self.boxes: dict[str, Stepper] = {}
        column = QVBoxLayout(self)
        column.addLayout(_row(*self.profiles.values()))
        column.addWidget(self.summary)
        column.addLayout(grid := QGridLayout())
        for row, (name, limits) in enumerate(_ROWS.items()):
            grid.addWidget(self._switch(name), row, 0)
            for place, (limit, words) in enumerate(limits.items()):
                box = self.boxes[limit] = Stepper(limit)
                box.changed.connect(self._check)
                grid.addWidget(Label(words), row, 1 + 2 * place, Qt.AlignmentFlag.AlignRight)
                grid.addWidget(box, row, 2 + 2 * place)
        grid.setColumnMinimumWidth(0, 220)
        grid.setColumnStretch(1, 1)
        column.addLayout(_row(*(self._switch(name) for name in LABELS if name not in _ROWS)))
        column.addWidget(self.fault)
        self.standard = big_button("Standard limits", "Fill in the standard limits", self._reset)
        self.keep = _toggle("", "Begin every case of this profile with these limits", self._check)
        column.addLayout(_row(self.standard, self.keep))
        self.apply = big_button("Apply", "Apply to this patient (Enter)", self.accept)
        cancel = big_button("Cancel", "Change nothing (Esc)", self.reject)
        column.addLayout(last := _row(*map(big_button, actions)))
        last.addWidget(cancel)
        last.addWidget(self.apply)
        self.addActions(list(actions))
        self._show(setup)
        self.boxes["high"].setFocus()
        self.boxes["high"].edit.selectAll()  # So that typing replaces the number.

    @property
    def setup(self) -> Setup:
        """Raises `InputError` while a limit is impossible."""
        if fault := next((box.fault for box in self.boxes.values() if box.fault), ""):
            raise InputError(fault)
        limits = Limits.from_dict({name: box.value for name, box in self.boxes.items()})
        off = frozenset(name for name, each in self.switches.items() if not each.isChecked())
        return replace(self._setup, limits=limits, off=off)

    def accept(self) -> None:
        if not self.fault.text():
            super().accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            focus = self.focusWidget()
            pressable = isinstance(focus, QToolButton) and not focus.isCheckable()
            (focus if isinstance(focus, QToolButton) and pressable else self.apply).click()
        else:
            super().keyPressEvent(event)

    def _switch(self, name: str) -> QToolButton:
        tip = f"Switch “{LABELS[name]}” on or off"
        switch = self.switches[name] = _toggle("", tip, self._check)
        switch.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        return switch

    def _pick(self, profile_id: str) -> None:
        if profile_id in (EMERGENCE.id, self._setup.base):
            self._setup = replace(self._setup, emerging=profile_id == EMERGENCE.id)
            self._check()
        else:
            self._show(Setup.of(profile_id, self._defaults[profile_id]))

    def _reset(self) -> None:
        self._fill(PROFILES[self._setup.base].limits)

    def _show(self, setup: Setup) -> None:
        self._setup = setup
        for name, switch in self.switches.items():
            switch.setChecked(name not in setup.off)
        self._fill(setup.limits)
        self._check()

    def _fill(self, limits: Limits) -> None:
        for name, value in limits.to_dict().items():
            self.boxes[name].set_value(value)

    def _check(self) -> None:
        profile = self._setup.profile
        for name, button in self.profiles.items():
            button.setChecked(name == profile.id)
            button.setText("✓ " * (name == profile.id) + PROFILES[name].label)
        for name, switch in self.switches.items():
            on = "if paralysed" if profile is EMERGENCE and name in _HELD_BACK else "on"
            switch.setText(f"{LABELS[name]}: {on if switch.isChecked() else 'OFF'}")
        self.keep.setText("✓ " * self.keep.isChecked() + "Keep as my default")
        self.summary.setText(profile.summary)
        try:
            usable, fault = bool(self.setup), ""
        except InputError as error:
            usable, fault = False, str(error)
        self.fault.setText(fault)
        self.apply.setEnabled(usable)


def _toggle(text: str, tip: str, slot: Callable[[], object]) -> QToolButton:
    button = big_button(text, tip, lambda: slot())
    button.setCheckable(True)
    return button


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    row.addStretch(1)
    return row
