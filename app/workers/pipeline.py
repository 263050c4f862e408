"""From a source, through the workers, into the case model."""

from __future__ import annotations

import time
from collections.abc import Sequence

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from depthscope.app.workers.analysis import Analysis
from depthscope.app.workers.pacing import Pacer
from depthscope.app.workers.sources import Source
from depthscope.app.workers.worker import Worker, describe
from depthscope.processing.case import Case
from depthscope.processing.indices.models.weights import Weights
from depthscope.widgets.case_model import CaseModel, Snapshot, Status

FRAME_MS = 25
SOURCE, SOURCE_IDLE_S = "source", 0.008
#: Panels other than the traces are renewed no more often than this, however fast the replay.
RESULTS_EVERY_S = 0.4
PICTURE_EVERY_S = 0.7


class BasePipeline(QObject):
    """The threads that work on one case, and the timer that calls `_tick` for their results."""

    #: A worker has failed, or a further index cannot be computed, for the reason given.
    failed = Signal(str)

    def __init__(self, case: Case, analysis: Analysis, workers: list[Worker], owner: str) -> None:
        super().__init__()
        self.case, self.failure = case, ""
        self._analysis, self._workers, self._owner = analysis, workers, owner
        self._results_due = self._picture_due = 0.0
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    def stop(self) -> None:
        """Return at once. The threads end after their present steps."""
        self._timer.stop()
        for worker in self._workers:
            worker.stop()

    def _start_workers(self) -> None:
        for worker in self._workers:
            worker.start()
        self._timer.start()

    def _tick(self) -> None:
        raise NotImplementedError

    def _look_for_failure(self) -> None:
        while self._analysis.faults:
            self.failed.emit(self._analysis.faults.pop(0))
        broken = next((each for each in self._workers if each.error), None)
        if broken and broken.error and not self.failure:
            cause = describe(broken.error)
            self.failure = f"{self._owner} {broken.name} worker has stopped: {cause}"
            for worker in self._workers:
                if worker.name != SOURCE:  # Samples still reach the traces.
                    worker.stop()
            self.failed.emit(self.failure)


class Pipeline(BasePipeline):
    """Runs one case until `stop`.

    Four threads share the append-only `Case`, and none waits for another: the source, the engine,
    the other indices, and the pictures. A timer on the GUI thread passes on what they have made.
    """

    def __init__(self, source: Source, model: CaseModel, weights: Sequence[Weights] = ()) -> None:
        case = Case(
            source.rate_hz,
            scale_problem=source.scale_problem,
            low_pass_hz=source.low_pass_hz,
            high_pass_hz=source.high_pass_hz,
        )
        analysis = Analysis(case, weights)

        def receive() -> bool:
            if block := source.read():
                case.scale_problem = source.scale_problem
                case.add(block)
            return source.bursty and block is not None

        workers = [
            Worker(SOURCE, receive, SOURCE_IDLE_S),
            Worker("engine", analysis.advance_engine),
            Worker("indices", analysis.advance_other_indices),
            Worker("picture", analysis.renew_picture),
        ]
        super().__init__(case, analysis, workers, "The")
        self.source, self._model = source, model
        self._pacer = Pacer() if source.bursty else None
        self._spot_values: dict[str, tuple[int, float]] = {}

    def start(self) -> None:
        self._model.show_case(self.case, self._status())
        self._start_workers()

    def release_source(self) -> None:
        """Stop, and wait until all that was read from the source is in the case."""
        self.stop()
        self._workers[0].join()

    def settle(self) -> bool:
        """Pass on all results at once, and tell whether nothing more is to come for now."""
        self._pass_wants()
        complete = bool(self.failure) or self._analysis.is_complete()
        if complete:
            self._results_due = self._picture_due = 0.0
            self._tick()  # The numbers.
            self._tick()  # The picture.
        return complete

    def _status(self) -> Status:
        source = self.source
        return Status(
            halted="Stopped by an error" if self.failure else source.halted,
            held="Paused" if source.paused else "",
            working="Catching up" if self._analysis.warm else "Preparing the analysis",
            speed=1.0 if source.paused or source.halted else source.speed,
        )

    def _pass_wants(self) -> None:
        analysis, model = self._analysis, self._model
        analysis.wanted_values = model.wanted(history=False)
        analysis.wanted_histories = model.wanted(history=True)
        analysis.wanted_picture = model.picture_options

    def _tick(self) -> None:
        model, now = self._model, time.monotonic()
        # Results are taken before the time, so that none of them lies in the model's future.
        spot_values, snapshot = self._analysis.spot_values, self._analysis.snapshot
        received_s = self.case.duration_s
        model.move_to(self._pacer.advance(received_s, now) if self._pacer else received_s)
        # Paced traces trail the samples a little, so a result may have to wait for its moment.
        self._spot_values |= {key: at for key, at in spot_values.items() if at[0] <= model.now_s}
        if snapshot and snapshot.time_s > model.now_s:
            snapshot = (
                None
                if model.snapshot.picture is None and not model.snapshot.time_s
                else model.snapshot
            )
        self._look_for_failure()
        status = self._status()
        if now >= self._results_due or status != model.status:
            self._results_due = now + RESULTS_EVERY_S
            self._pass_wants()
            model.show_results(status, dict(self._spot_values))
        # The picture waits for the next frame, so that no one frame has everything to draw.
        elif self.failure or snapshot is None or not model.is_recent(snapshot.time_s):
            reason = status.halted if self.failure else status.working
            if model.snapshot.reason != reason:
                model.show_snapshot(Snapshot(reason=reason))
        elif snapshot is not model.snapshot and now >= self._picture_due:
            self._picture_due = now + PICTURE_EVERY_S
            model.show_snapshot(snapshot)
