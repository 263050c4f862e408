"""The choice of case and moment, and the analysis that turns it into the pages' material."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QSlider, QWidget

from depthscope.app.bedside.player import Player
from depthscope.app.teaching.jobs import Latest
from depthscope.app.teaching.page import WINDOW_S, Material
from depthscope.processing.case import Case
from depthscope.processing.indices.models.weights import Weights
from depthscope.processing.quality.artefacts import Artefact
from depthscope.processing.record.stages import Stages, propose_stages
from depthscope.processing.recording import Recording
from depthscope.widgets.controls import ElidedLabel, FlatComboBox, Label, button, clock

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


def _analyse(
    recording: Recording | None,
    weights: Sequence[Weights],
    cancel: threading.Event,
    progress: Callable[[float], None],
) -> Analysed:
    from depthscope.processing.engine.engine import Engine
    from depthscope.processing.record.notes import load_notes
    from depthscope.processing.simulation.simulator import simulate_case

    recording = recording or simulate_case()
    case = Case.of(recording)
    engine = Engine(case, weights=weights)
    while not cancel.is_set() and engine.advance(STEP_S):
        progress(case.seconds / case.whole_seconds)
    marked = load_notes(recording).stages if recording.path else None
    return Analysed(recording, case, marked or propose_stages(case))


class CaseBar(QWidget):
    """Teaching analyses a case of its own, so a live one is only ever read.

    The screen places `cases`. The bar itself takes no room while it has nothing to show.
    """

    def __init__(self, material: Material, player: Player) -> None:
        super().__init__()
        self._material, self._player = material, player
        self.chosen = ""
        self._at: float | str = "maintenance"
        self._kept: dict[str, Analysed] = {}
        self._source: object = None
        self._weights = player.weights
        self.time, self.note = Label(), ElidedLabel(role="warning")
        self._job = Latest(self)
        self._job.done.connect(self._take)
        self._job.failed.connect(self._fail)
        self._job.progressed.connect(lambda share: self.note.setText(f"Analysing: {share:.0%}"))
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

    def follow_player(self) -> bool:
        """Take note of what is open. True if that is a new recording, which is then chosen."""
        player = self._player
        replay = player.replay.recording if player.replay and player.request.path else None
        source = player.live or replay
        new = source is not self._source
        if self.chosen and not new and self._weights is player.weights:
            return False
        if self._weights is not player.weights:
            self._kept.clear()
        self._kept.pop(OPEN, None)
        self._source, self._weights = source, player.weights
        self._material.own_weights = {key: name for key, (name, _) in player.weights.items()}
        self._no_eeg = bool(replay and not replay.has_eeg)
        self.cases.clear()
        self.cases.addItem("Simulated case", SIMULATED)
        if player.live:
            self.cases.addItem("The live case so far", OPEN)
        elif replay and not self._no_eeg:
            name = self.fontMetrics().elidedText(replay.name, Qt.TextElideMode.ElideMiddle, 150)
            self.cases.addItem(name or "The open recording", OPEN)
        opened = new and replay is not None and self.has_open
        was, self.chosen = self.chosen, ""
        if opened:
            at_s = player.request.at_s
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
            recording = self._open_recording() if key == OPEN else None
            self._job.submit(partial(_analyse, recording, self._player.weights_in_use))
            self._material.show_case(recording, None)

    def show_moment(self, shown: bool) -> None:
        self._with_moment = shown
        self._show()

    def stop(self) -> None:
        self._job.cancel()

    def _open_recording(self) -> Recording | None:
        player = self._player
        if player.live and player.pipeline:
            return replace(player.live.so_far(player.pipeline.case), path=None)
        return player.replay.recording if player.replay else None

    def _pick(self, place: int) -> None:
        key = self.cases.itemData(place)
        if key == OPEN and self._player.live:
            self._kept.pop(OPEN, None)
            self.choose(OPEN, self._player.pipeline.case.duration_s if self._player.pipeline else 0)
        elif key != self.chosen or self._material.case is None:
            self.choose(key)

    def _give_up(self) -> None:
        self.choose(SIMULATED)

    def _take(self, analysed: Analysed) -> None:
        self._kept[self.chosen] = analysed
        at_s = analysed.moment_in(self._at) if isinstance(self._at, str) else self._at
        self._material.show_case(analysed.recording, analysed.case, analysed.stages, at_s)

    def _fail(self, sentence: str) -> None:
        self._material.show_case(self._material.recording, None, reason="Could not be analysed")
        self._material.failed.emit(sentence)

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
