"""The dialog for the alarm limits."""

from __future__ import annotations

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QSpinBox, QWidget

from depthscope.processing.record.alarms import LEAST_SPAN, RANGES, Limits
from depthscope.widgets.controls import Label

#: For each alarm, its limits with their label and unit.
_GROUPS = {
    "Too light (high priority)": (("high", "Depth over", ""), ("light_delay_s", "For", " s")),
    "Could be awake (medium priority)": (("awake_delay_s", "In doubt for", " s"),),
    "Too deep (medium priority)": (("low", "Depth under", ""), ("deep_delay_s", "For", " s")),
    "Suppression (medium priority)": (
        ("suppression_percent", "Ratio at least", " %"),
        ("suppression_delay_s", "For", " s"),
    ),
    "Fast rise (low priority)": (("rise_points", "Within a minute", " points"),),
}


class LimitsDialog(QDialog):
    """`limits` is always valid: moving one depth limit too near the other pushes that along."""

    def __init__(self, limits: Limits, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Alarm limits")
        self.boxes: dict[str, QSpinBox] = {}
        form = QFormLayout(self)
        for title, rows in _GROUPS.items():
            heading = Label(title, bold=True)
            heading.setContentsMargins(0, 8 if self.boxes else 0, 0, 0)
            form.addRow(heading)
            for name, label, unit in rows:
                box = self.boxes[name] = QSpinBox()
                box.setRange(*RANGES[name])
                box.setSuffix(unit)
                box.setKeyboardTracking(False)
                box.setAccessibleName(f"{title}: {label}")
                form.addRow(label, box)
        self._show(limits)
        high, low = self.boxes["high"], self.boxes["low"]
        high.valueChanged.connect(lambda value: low.setValue(min(low.value(), value - LEAST_SPAN)))
        low.valueChanged.connect(lambda value: high.setValue(max(high.value(), value + LEAST_SPAN)))
        kind = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kind.Ok | kind.Cancel | kind.RestoreDefaults)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        buttons.button(kind.RestoreDefaults).clicked.connect(lambda: self._show(Limits()))
        buttons.setContentsMargins(0, 8, 0, 0)
        form.addRow(buttons)
        high.selectAll()  # So that typing replaces the number.

    @property
    def limits(self) -> Limits:
        for box in self.boxes.values():
            box.interpretText()
        return Limits(**{name: box.value() for name, box in self.boxes.items()})

    def _show(self, limits: Limits) -> None:
        for name, value in limits.to_dict().items():
            self.boxes[name].setValue(value)
