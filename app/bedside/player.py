"""Opening recordings and replaying them into the case model."""

from __future__ import annotations

from collections.abc import Mapping

from PySide6.QtCore import QObject, Signal

from depthscope.app.workers.live_source import LiveSource
from depthscope.app.workers.loader import Loader, Request
from depthscope.app.workers.pipeline import Pipeline
from depthscope.app.workers.sources import Replay, Source
from depthscope.processing.indices.models.weights import Weights
from depthscope.processing.recording import Recording
from depthscope.widgets.case_model import CaseModel, Status
from depthscope.widgets.review.model import NO_EEG

#: The simulated case opens here, so that the trend already shows an induction.
SIMULATION_START_S = 600.0
#: Where a still picture of a file is taken unless a time is given: every panel is filled by then.
STILL_START_S = 60.0


class Player(QObject):
    """Owns the case that is running. A file that fails to open leaves that case as it is.

    With `still`, a replay stays at its first moment, so that a screenshot shows exactly that time.
    """

    #: A replay began, or its speed or pause changed.
    changed = Signal()
    #: The request whose recording is now playing.
    opened = Signal(object)
    #: A recording has been read, and is about to take the present case's place.
    replacing = Signal()
    #: The analysis stopped, for the reason given.
    failed = Signal(str)

    def __init__(self, model: CaseModel, parent: QObject, speed: float, still: bool) -> None:
        super().__init__(parent)
        self._model, self._still = model, still
        self.speed = speed
        self.request = Request()
        #: The user's weights that are in use, each with its file's name, by index.
        self.weights: dict[str, tuple[str, Weights]] = {}
        self.replay: Replay | None = None
        self.live: LiveSource | None = None
        self.pipeline: Pipeline | None = None
        #: All before this time came at once, and was not watched as it happened.
        self.past_until_s = 0.0
        #: While set, a recording that is opened waits for `wake`, since nobody would see it play.
        self.standby = False
        self._waiting_at_s: float | None = None
        self.loader = Loader(self)
        self.loader.loaded.connect(self._begin)

    @property
    def weights_in_use(self) -> list[Weights]:
        return [each for _, each in self.weights.values()]

    def open(self, request: Request) -> None:
        self.show_idle(f"Opening {request.name}")
        self.loader.load(request)

    def show_idle(self, reason: str = "") -> None:
        """Tell the panels why they are empty, unless a case is running."""
        if self.pipeline is None:
            trend_only = self.replay and not self.replay.recording.has_eeg
            reason = reason or (NO_EEG if trend_only else "No case is open")
            self._model.show_case(None, Status(halted=reason))

    def play(self, recording: Recording, at_s: float) -> None:
        """Start a new case from the recording, with all before `at_s` as its past."""
        self.stop()
        self._waiting_at_s, self.past_until_s = None, at_s
        if self._still:
            self.replay = Replay(recording, at_s, self.speed, clock=lambda: 0.0)
        else:
            self.replay = Replay(recording, at_s, self.speed)
        self._run(self.replay)

    def follow(self, source: LiveSource) -> None:
        """Show a live case."""
        self.live = source
        self._run(source)

    def clear(self, reason: str) -> None:
        """Let go of the case, and tell the panels why they are empty."""
        self.stop()
        self.replay = self.live = self.pipeline = None
        self.request, self.past_until_s = Request(), 0.0
        self.show_idle(reason)
        self.changed.emit()

    def _run(self, source: Source) -> None:
        self.pipeline = Pipeline(source, self._model, self.weights_in_use)
        self.pipeline.failed.connect(self.failed)
        self.pipeline.start()
        self.changed.emit()

    def wake(self) -> None:
        """Begin the replay of a recording that was opened in standby."""
        self.standby = False
        if self.replay and self._waiting_at_s is not None and self.replay.recording.has_eeg:
            self.play(self.replay.recording, self._waiting_at_s)

    def go_to(self, time_s: float) -> None:
        if not (self.replay and self.pipeline):
            return
        paused = self.replay.paused
        if time_s >= self.replay.position_s and not self.pipeline.failure:
            self.past_until_s = time_s
            self.replay.skip_to(time_s)
        else:
            self.play(self.replay.recording, time_s)
            self.set_paused(paused)

    def use_weights(self, weights: Mapping[str, tuple[str, Weights]]) -> None:
        """Work the case out afresh, so that no trend mixes the values of two models."""
        self.weights = dict(weights)
        self._model.own_weights = {key: name for key, (name, _) in weights.items()}
        if self.live and self.pipeline:
            self.pipeline.release_source()
            self.past_until_s = max(self.past_until_s, self.pipeline.case.seconds + 1)
            self.live.repeat(self.pipeline.case)
            self._run(self.live)
        elif self.replay and self.pipeline:
            paused = self.replay.paused
            self.play(self.replay.recording, self.replay.position_s)
            self.set_paused(paused)
        else:
            self._model.updated.emit()
            self.changed.emit()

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
        if self.loader.busy:
            return False
        if not (self.replay and self.pipeline):
            return True
        behind = (self.replay.position_s - self.pipeline.case.duration_s) * self.replay.rate_hz
        return (behind < 1 or bool(self.pipeline.failure)) and self.pipeline.settle()

    def stop(self) -> None:
        if self.pipeline:
            self.pipeline.stop()

    def _begin(self, request: Request, recording: Recording) -> None:
        self.replacing.emit()
        self.request, at_s = request, request.at_s
        if at_s is None and request.path is None:
            at_s = SIMULATION_START_S
        elif at_s is None:
            at_s = min(STILL_START_S, max(recording.duration_s - 1, 0)) if self._still else 0.0
        if self.standby or not recording.has_eeg:
            self.stop()
            self.pipeline, self._waiting_at_s = None, at_s
            self.replay = Replay(recording, at_s, self.speed)
            self.show_idle()
            self.changed.emit()
        else:
            self.play(recording, at_s)
        self.opened.emit(request)
