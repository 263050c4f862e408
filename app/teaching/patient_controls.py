"""The column of controls beside the patient to play with."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QGridLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QSpinBox,
    QVBoxLayout,
)

from depthscope.processing.simulation.anaesthetic import AGES_YEARS, DOSES
from depthscope.processing.simulation.disturbances import DISTURBANCES
from depthscope.processing.simulation.drugs import DRUGS
from depthscope.widgets.controls import Label, plain_tip

SPEEDS = (1, 2, 5, 10, 30)
DOSE_STEPS = 20


def _push(text: str, tip: str) -> QPushButton:
    result = QPushButton(text)
    result.setToolTip(tip)
    return result


class PatientControls(QScrollArea):
    """Only the widgets; the page acts on them. It scrolls when the type is too large to fit."""

    def __init__(self) -> None:
        super().__init__()
        self.drug = QComboBox()
        for key, drug in DRUGS.items():
            self.drug.addItem(drug.name, key)
        self.age = QSpinBox(suffix=" years", singleStep=5)
        self.age.setKeyboardTracking(False)
        self.age.setRange(*AGES_YEARS)
        self.dose = QSlider(Qt.Orientation.Horizontal)
        self.dose.setPageStep(DOSE_STEPS // 4)
        self.dose.setRange(*(round(each * DOSE_STEPS) for each in DOSES))
        self.dose.setTickInterval(DOSE_STEPS)
        self.dose.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.speed = QComboBox()
        self.show_speed(1)
        for control, name, tip in (
            (self.drug, "Drug", "Another drug starts a new patient"),
            (self.age, "Age", "{} to {}. Another age starts a new patient".format(*AGES_YEARS)),
            (self.dose, "Dose", "The level that the infusion or vaporiser aims at"),
            (self.speed, "Speed", "Simulated seconds for each real second"),
        ):
            control.setAccessibleName(name)
            control.setToolTip(tip)
        self.bolus = _push("Bolus", "")
        self.stimulus = _push("Stimulus", "A painful stimulus, which rouses a light patient most")
        self.pause = _push("Pause", "Hold the patient still")
        self.pause.setCheckable(True)
        self.reset = _push("Reset", "Start again, settled at this dose and without artefacts")
        self.switches = {key: _push(each.name, each.summary) for key, each in DISTURBANCES.items()}
        self._signature, self._dose_text = Label("", "muted"), Label()
        self._signature.setWordWrap(True)
        self._signature.setToolTip(
            plain_tip(
                "How the simulator draws this drug. Some of it, such as sevoflurane's theta, is "
                "common teaching that was not confirmed in a source."
            )
        )

        self._frame = frame = QFrame()
        frame.setObjectName("panel")
        column, grid = QVBoxLayout(frame), QGridLayout()
        column.addLayout(grid)
        column.addStretch(1)
        for row, (label, field) in enumerate((("Drug", self.drug), ("Age", self.age))):
            grid.addWidget(Label(label, "muted"), row, 0)
            grid.addWidget(field, row, 1, 1, 3)
        for row, wide in enumerate((self._signature, self._dose_text, self.dose), 2):
            grid.addWidget(wide, row, 0, 1, 4)
        grid.addWidget(self.bolus, 5, 0, 1, 2)
        grid.addWidget(self.stimulus, 5, 2, 1, 2)
        grid.addWidget(Label("Artefacts, on or off", "muted"), 6, 0, 1, 4)
        for place, switch in enumerate(self.switches.values()):
            switch.setCheckable(True)
            grid.addWidget(switch, 7 + place // 2, 2 * (place % 2), 1, 2)
        row = grid.rowCount()
        grid.addWidget(Label("Speed", "muted"), row, 0)
        grid.addWidget(self.speed, row, 1, 1, 3)
        grid.addWidget(self.pause, row + 1, 0, 1, 2)
        grid.addWidget(self.reset, row + 1, 2, 1, 2)
        self.setWidget(frame)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)
        for signal in (self.drug.currentIndexChanged, self.age.valueChanged):
            signal.connect(self._describe)
        self.dose.valueChanged.connect(self._describe)
        self._describe()

    @property
    def dose_level(self) -> float:
        return self.dose.value() / DOSE_STEPS

    @property
    def artefacts(self) -> list[str]:
        return [key for key, switch in self.switches.items() if switch.isChecked()]

    def show_speed(self, speed: float) -> None:
        """Choose a speed, which joins the usual ones if it is not among them."""
        speeds = sorted({*SPEEDS, speed})
        self.speed.blockSignals(True)
        self.speed.clear()
        for each in speeds:
            self.speed.addItem("Real time" if each == 1 else f"{each:g} × faster", each)
        self.speed.setCurrentIndex(speeds.index(speed))
        self.speed.blockSignals(False)

    def sizeHint(self) -> QSize:
        width = self._frame.minimumSizeHint().width() + self.verticalScrollBar().sizeHint().width()
        return QSize(width, 100)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self.updateGeometry()
        return super().event(event)

    def _describe(self) -> None:
        drug = DRUGS[self.drug.currentData()]
        self._signature.setText(f"Simulated as: {drug.signature[0].lower()}{drug.signature[1:]}")
        self._dose_text.setText(f"Dose: {self.dose_level:.2f} × usual")
        self.bolus.setEnabled(bool(drug.bolus))
        self.bolus.setToolTip(
            "One injection, on top of the infusion"
            if drug.bolus
            else f"{drug.name} is breathed in: move the dose instead"
        )
