"""Running the open case into Bedside's model: a replay, or a live case."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from depthscope.app.window.own_weights import OwnWeights
from depthscope.app.window.request import Request
from depthscope.app.workers.live_source import LiveSource
from depthscope.app.workers.pipeline import Pipeline
from depthscope.app.workers.sources import Replay, Source
from depthscope.processing.record.alarm_profiles import Setup
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.record.notebook import Notebook
from depthscope.widgets.case_model import CaseModel, Status
from depthscope.widgets.review.model import NO_EEG

#: The simulated case opens here, so that the trend already shows an induction.
SIMULATION_START_S = 600.0
#: Where a still picture of a file is taken unless a time is given: every panel is filled by then.
STILL_START_S = 60.0


class Player(QObject):
    """Owns the open case's growing record, and the weights and alarms that apply to it.

    With `still`, a replay stays at its first moment, so that a screenshot shows exactly that time.
    """

    #: The case, its weights, its speed or its pause changed.
    changed = Signal()
    #: The analysis stopped, for the reason given.
    failed = Signal(object)

    def __init__(self, parent: QObject, speed: float, still: bool) -> None:
        super().__init__(parent)
        self.model, self.speed, self._still = CaseModel(self), speed, still
        self.request, self.weights = Request(), OwnWeights()
        #: The alarms of the next case, and of each one after it.
        self.next_alarms = self.usual_alarms = Setup()
        self.replay: Replay | None = None
        self.live: LiveSource | None = None
        self.pipeline: Pipeline | None = None
        #: While set, a recording that is opened waits for `wake`, since nobody would see it play.
        self.unseen = False
        self._waiting_at_s = 0.0
        #: The lead of the open recording's replays; "" leaves it to the log.
        self._lead = ""

    @property
    def record(self) -> CaseRecord | None:
        source = self.live or self.replay
        return source.record if source else None

    def open(self, request: Request, notebook: Notebook) -> None:
        """Take the recording that was read for the request, with its notes."""
        self.next_alarms = self.usual_alarms
        self.request, at_s, duration_s = request, request.at_s, notebook.recording.duration_s
        self._lead = notebook.recording.channel if request.options.get("channel") else ""
        if at_s is None and request.path is None:
            at_s = SIMULATION_START_S
        elif at_s is None:
            at_s = min(STILL_START_S, max(duration_s - 1, 0)) if self._still else 0.0
        if self.unseen or not notebook.recording.has_eeg:
            self.stop()
            self.pipeline = None
            self.replay, self._waiting_at_s = self._replay_of(notebook, at_s), at_s
            self.show_idle()
            self.changed.emit()
        else:
            self.play(notebook, at_s)

    def play(self, notebook: Notebook, at_s: float, *, paused: bool = False) -> None:
        """Start a new replay of the notebook's recording, with all before `at_s` as its past."""
        self.replay = self._replay_of(notebook, at_s)
        self.replay.set_paused(paused)
        self._run(self.replay)

    def follow(self, source: LiveSource) -> None:
        self.live = source
        self._run(source)

    def wake(self) -> None:
        """Begin the replay of a recording that was opened unseen."""
        self.unseen = False
        if self.replay and not self.pipeline and self.replay.record.has_eeg:
            self.play(self.replay.record.notebook, self._waiting_at_s)

    def rest(self) -> None:
        """Take a replay off the panels. It stays open for the other screens."""
        self.unseen = True
        if self.replay and self.pipeline:
            at_s = self.replay.position_s
            self.open(replace(self.request, at_s=at_s), self.replay.record.notebook)

    def clear(self, reason: str) -> Callable[[float], None] | None:
        """Let go of the case, and tell the panels why. A live one gives `Pipeline.hand_over`."""
        finish = self.pipeline.hand_over() if self.live and self.pipeline else None
        self.stop()
        self.replay = self.live = self.pipeline = None
        self.request = Request()
        self.show_idle(reason)
        self.changed.emit()
        return finish

    def show_idle(self, reason: str = "") -> None:
        """Tell the panels why they are empty, unless a case is running."""
        if self.pipeline is None:
            trend_only = self.replay and not self.replay.record.has_eeg
            reason = reason or (NO_EEG if trend_only else "No case is open")
            self.model.show_case(None, Status(halted=reason))

    def go_to(self, time_s: float) -> None:
        if not (self.replay and self.pipeline):
            return
        if time_s >= self.replay.position_s and not self.pipeline.failure:
            self.replay.skip_to(time_s)
        else:
            self.next_alarms = replace(self.replay.record.alarms.chosen, since_s=0.0)
            self.play(self.replay.record.notebook, time_s, paused=self.replay.paused)

    def use_weights(self, weights: OwnWeights) -> None:
        """Work the case out afresh, so that no trend mixes the values of two models."""
        self.weights, self.model.own_weights = weights, weights.file_names
        if self.pipeline:
            self.pipeline.use_weights(weights.in_use)
        else:
            self.model.updated.emit()
        self.changed.emit()

    def choose_lead(self, name: str) -> bool:
        """Let that lead give the number and the alarms, and tell whether it is another."""
        record = self.record
        if record is None or name not in (lead.name for lead in record.leads[1:]):
            return False
        self._lead = name
        (self.pipeline or record).choose_lead(name)
        self.changed.emit()
        return True

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        if self.replay:
            self.replay.set_speed(speed)
        self.changed.emit()

    def set_paused(self, paused: bool) -> None:
        if self.replay:
            self.replay.set_paused(paused)
        self.changed.emit()

    def settle(self) -> bool:
        """Whether the panels show all that there will be for the present moment."""
        if not (self.replay and self.pipeline):
            return True
        case = self.pipeline.case
        behind = (self.replay.position_s - case.duration_s) * case.rate_hz
        return (behind < 1 or bool(self.pipeline.failure)) and self.pipeline.settle()

    def stop(self) -> None:
        if self.pipeline:
            self.pipeline.stop()

    def _replay_of(self, notebook: Notebook, at_s: float) -> Replay:
        record = CaseRecord(
            notebook.recording,
            growing=True,
            notebook=notebook,
            weights=self.weights.in_use,
            lead=self._lead,
        )
        return Replay(record, at_s, self.speed, (lambda: 0.0) if self._still else time.monotonic)

    def _run(self, source: Source) -> None:
        self.stop()
        source.record.alarms.begin(self.next_alarms)
        self.next_alarms = self.usual_alarms
        self.pipeline = Pipeline(source, self.model)
        self.pipeline.failed.connect(self.failed)
        self.pipeline.start()
        self.changed.emit()
