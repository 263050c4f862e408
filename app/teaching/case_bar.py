"""The choice of case and moment, and the analysis that turns it into the pages' material."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QSlider, QWidget

from depthscope.app.teaching.page import WINDOW_S, Material
from depthscope.app.window.own_weights import OwnWeights
from depthscope.processing.case import Case
from depthscope.processing.events import Stages
from depthscope.processing.indices.models.weights import GivenWeights
from depthscope.processing.quality.artefacts import Artefact
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.record.notebook import Notebook
from depthscope.processing.recording import Recording
from depthscope.widgets.controls import ElidedLabel, FlatComboBox, Label, button, clock
from depthscope.widgets.job import Job, Report
from depthscope.widgets.worker import describe, load_engine

SIMULATED, OPEN = "simulated", "open"
STEP_S = 300


@dataclass(frozen=True)
class Analysed:
    recording: Recording
    case: Case
    stages: Stages

    def moment_in(self, stage: str) -> float:
        """The end of the cleanest 40 s near the middle of a stage, or else of the case."""
        seconds = self.case.seconds
        start_s, stop_s = self.stages.spans(seconds).get(stage, (0, seconds))
        if seconds <= WINDOW_S:
            return seconds
        spoilt = self.case.artefacts & Artefact.SPOILT.value != 0
        spoilt_s = np.convolve(spoilt, np.ones(WINDOW_S), "valid")
        ends_s = np.arange(WINDOW_S, seconds + 1)
        outside_s = np.maximum(np.maximum(start_s + WINDOW_S - ends_s, ends_s - stop_s), 0)
        off_centre_s = abs(ends_s - (start_s + stop_s + WINDOW_S) / 2)
        return float(ends_s[np.lexsort((off_centre_s, spoilt_s, outside_s))[0]])


def _analyse(shown: CaseRecord | None, weights: GivenWeights, report: Report) -> Analysed:
    """A copy of the record that the window shows, or else the simulated case."""
    load_engine()
    if shown is None:
        from depthscope.processing.simulation.simulator import simulate_case

        record = CaseRecord(simulate_case(), weights=weights)
    else:
        recording = shown.recording if len(shown.recording.eeg) else shown.snapshot()
        notebook = Notebook(recording, shown.notebook.notes)
        record = CaseRecord(recording, notebook=notebook, weights=weights)
    engine, case = record.engine_of(record.leads[0]), record.case
    while engine.advance(STEP_S):
        report(case.seconds / case.whole_seconds)
    record.propose()
    return Analysed(record.recording, case, record.stages)


class CaseBar(QWidget):
    """Teaching analyses a case of its own, so a live one is only ever read.

    The screen places `cases`. The bar itself takes no room while it has nothing to show.
    """

    def __init__(self, material: Material) -> None:
        super().__init__()
        self._material = material
        self.chosen = ""
        self._at: float | str = "maintenance"
        self._kept: dict[str, Analysed] = {}
        self._record: CaseRecord | None = None
        self._live, self._weights = False, OwnWeights()
        self.time, self.note = Label(), ElidedLabel(role="warning")
        self._job = Job(self, in_turn=True)
        self.cases = FlatComboBox("The case to teach on")
        self.cases.activated.connect(self._pick)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(WINDOW_S)
        self.slider.setSingleStep(5)
        self.slider.setAccessibleName("The 40 s shown")
        self.slider.valueChanged.connect(material.move_to)
        self.cancel = button("Cancel", "Go back to the simulated case", self._give_up)
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 0, 4, 0)
        self._name = Label("Moment", "muted")
        row.addWidget(self._name)
        row.addWidget(self.slider, 100)
        for widget in (self.time, self.note, self.cancel):
            row.addWidget(widget)
        row.addStretch(1)
        self._with_moment = True
        self._no_eeg = False
        material.changed.connect(self._show)

    @property
    def busy(self) -> bool:
        return self._job.busy

    @property
    def has_open(self) -> bool:
        return self.cases.findData(OPEN) >= 0

    def follow(
        self, record: CaseRecord | None, weights: OwnWeights, at_s: float | None, *, live: bool
    ) -> bool:
        """Take note of what is open. True if that is a new recording, which is then chosen."""
        before, self._record, self._live = self._record, record, live
        new = (record and record.notebook) is not (before and before.notebook)
        if self.chosen and not new and self._weights is weights:
            return False
        if self._weights is not weights:
            self._kept.clear()
        self._kept.pop(OPEN, None)
        self._weights, self._material.own_weights = weights, weights.file_names
        self._no_eeg = bool(record and not live and not record.has_eeg)
        self.cases.clear()
        self.cases.addItem("Simulated case", SIMULATED)
        if live:
            self.cases.addItem("The live case so far", OPEN)
        elif record and not self._no_eeg:
            middle = Qt.TextElideMode.ElideMiddle
            name = self.fontMetrics().elidedText(record.recording.name, middle, 150)
            self.cases.addItem(name or "The open recording", OPEN)
        opened = new and not live and self.has_open
        was, self.chosen = self.chosen, ""
        if opened:
            self.choose(OPEN, "maintenance" if at_s is None else at_s)
        else:
            key = OPEN if was == OPEN and not new else SIMULATED
            self.choose(key, self._at if key == was else "maintenance")
        return opened

    def choose(self, key: str, at: float | str = "maintenance") -> None:
        """Show a case at a time in seconds, or in a stage."""
        under_way = key == self.chosen and self.busy
        self.chosen, self._at = key, at
        self.cases.setCurrentIndex(self.cases.findData(key))
        if key in self._kept:
            self._job.cancel()
            self._take(self._kept[key])
        elif not under_way:
            record = self._record if key == OPEN else None
            work = partial(_analyse, record, self._weights.in_use)
            self._job.start(work, self._take, self._fail, self._show_progress)
            self._material.show_case(record.recording if record else None, None)

    def show_moment(self, shown: bool) -> None:
        self._with_moment = shown
        self._show()

    def stop(self) -> None:
        self._job.cancel()

    def _pick(self, place: int) -> None:
        key = self.cases.itemData(place)
        if key == OPEN and self._live and self._record:
            self._kept.pop(OPEN, None)
            self.choose(OPEN, self._record.case.duration_s)
        elif key != self.chosen or self._material.case is None:
            self.choose(key)

    def _give_up(self) -> None:
        self.choose(SIMULATED)

    def _take(self, analysed: Analysed) -> None:
        self._kept[self.chosen] = analysed
        at_s = analysed.moment_in(self._at) if isinstance(self._at, str) else self._at
        self._material.show_case(analysed.recording, analysed.case, analysed.stages, at_s)

    def _show_progress(self, share: float) -> None:
        self.note.setText(f"Analysing: {share:.0%}")

    def _fail(self, error: Exception) -> None:
        self._material.show_case(self._material.recording, None, reason="Could not be analysed")
        self._material.failed.emit(describe(error))

    def _show(self) -> None:
        material, case = self._material, self._material.case
        seconds = case.seconds if case else 0
        self.slider.blockSignals(True)
        self.slider.setRange(min(WINDOW_S, seconds), seconds)
        self.slider.setValue(int(material.at_s))
        self.slider.blockSignals(False)
        self.slider.setEnabled(seconds > WINDOW_S)
        self.time.setText(f"{clock(max(material.at_s - WINDOW_S, 0))} to {clock(material.at_s)}")
        for widget in (self._name, self.slider, self.time):
            widget.setVisible(self._with_moment and case is not None)
        note = material.reason
        if case:
            self._at = material.at_s
            note = f"Only {seconds} s long" if seconds < WINDOW_S else ""
        self.note.setText(note or "The open file has no EEG" * self._no_eeg)
        self.note.setVisible(bool(self.note.text()))
        self.cancel.setVisible(self.busy and case is None and self.chosen == OPEN)
