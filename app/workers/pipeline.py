"""From a source, through its record and the workers, into the case model."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from depthscope.app.workers.analysis import ENGINE, Analysis
from depthscope.app.workers.pacing import Pacer
from depthscope.app.workers.picture_maker import PictureMaker
from depthscope.app.workers.relief_maker import ReliefMaker
from depthscope.app.workers.sources import Source
from depthscope.processing.case import Case
from depthscope.processing.indices.models.weights import GivenWeights
from depthscope.widgets.case_model import CaseModel, Snapshot, Status, Terrain
from depthscope.widgets.leads import shown_leads
from depthscope.widgets.worker import IDLE_S, Worker, describe

FRAME_MS = 29
SOURCE, SOURCE_IDLE_S = "source", 0.016
ALARMS, ALARMS_IDLE_S = "alarms", 0.1
#: Panels other than the traces are renewed no more often than this, however fast the replay.
RESULTS_EVERY_S = 0.4
PICTURE_EVERY_S = 0.7
#: A second adds about a pixel to the relief of a case this long, so that is drawn less often.
LONG_CASE_S, LONG_RELIEF_EVERY_S = 600, 2.5
#: A running case has work once a second, and each look for it costs as much as a small step.
RUNNING_IDLE_S = 0.06


class BasePipeline(QObject):
    """The threads that work on one case, and the timer that calls `_tick` for their results."""

    #: A worker has failed, or a further index cannot be computed, for the reason given.
    failed = Signal(object)

    def __init__(self, case: Case, analysis: Analysis | None, owner: str) -> None:
        super().__init__()
        self._owner = owner
        self._workers: dict[str, Worker] = {}
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._take(case, analysis)

    def stop(self) -> None:
        """Return at once. The threads end after their present steps."""
        self._timer.stop()
        for worker in self._workers.values():
            worker.stop()

    def _take(self, case: Case, analysis: Analysis | None) -> None:
        self.case, self.failure = case, ""
        self._analysis, self._pictures = analysis, PictureMaker(case)
        self._reliefs = ReliefMaker(case, self._pictures)
        self._make_all_due()

    def _make_all_due(self) -> None:
        self._results_due = self._picture_due = self._terrain_due = 0.0

    def _start_workers(self, *more: Worker, idle_s: float = IDLE_S) -> None:
        workers = self._analysis.workers(idle_s) if self._analysis else []
        workers += [
            Worker("picture", self._pictures.renew, idle_s),
            Worker("relief", self._reliefs.renew, idle_s),
        ]
        for worker in (*more, *workers):
            self._workers[worker.name] = worker
            worker.start()
        self._timer.start()

    def _stop_analysing(self) -> None:
        """Samples still reach the traces, and "No signal" the log."""
        for name, worker in self._workers.items():
            if name not in (SOURCE, ALARMS):
                worker.stop()

    def _is_complete(self) -> bool:
        parts = self._pictures, self._reliefs, self._analysis
        return all(each.is_complete() for each in parts if each)

    def _show_terrain(self, model: CaseModel, fits: Callable[[Terrain], bool], why: str) -> None:
        """The newest terrain that `fits` the model's moment, or else `why` there is none."""
        terrain, shown, now = self._reliefs.terrain, model.terrain, time.monotonic()
        stands = not self.failure and shown.options is not None and fits(shown)
        if terrain and not self.failure and fits(terrain):
            asked = not stands or terrain.options != shown.options
            if terrain is not shown and (asked or now >= self._terrain_due):
                whole = terrain.options and terrain.options.whole_case and terrain.progress == 1
                slow = whole and terrain.time_s >= LONG_CASE_S and model.status.speed <= 1
                self._terrain_due = now + (LONG_RELIEF_EVERY_S if slow else PICTURE_EVERY_S)
                model.show_terrain(terrain)
        elif not stands and (shown.options or shown.reason != why):
            model.show_terrain(Terrain(reason=why))

    def _tick(self) -> None:
        raise NotImplementedError

    def _look_for_failure(self) -> None:
        while self._analysis and self._analysis.faults:
            self.failed.emit(self._analysis.faults.pop(0))
        for name, worker in self._workers.items():
            if worker.error and not self.failure:
                self.failure = f"{self._owner} {name} worker has stopped: {describe(worker.error)}"
                self._stop_analysing()
                self.failed.emit(self.failure)


class Pipeline(BasePipeline):
    """Runs a growing case until `stop`.

    Its threads share the append-only record, and none waits for another. A timer on the GUI
    thread passes on what they have made.
    """

    _analysis: Analysis

    def __init__(self, source: Source, model: CaseModel) -> None:
        super().__init__(source.record.case, Analysis(source.record), "The")
        self._source, self._record, self._model = source, source.record, model
        self._pacer = Pacer() if source.bursty else None
        self._spot_values: dict[str, tuple[int, float]] = {}

    def start(self) -> None:
        source, watch_alarms = self._source, self._source.watch_alarms
        feeders = [Worker(SOURCE, lambda: source.receive() and source.bursty, SOURCE_IDLE_S)]
        if watch_alarms:
            feeders.append(Worker(ALARMS, lambda: bool(watch_alarms()), ALARMS_IDLE_S))
        running = {name for name, worker in self._workers.items() if not worker.error}
        self._model.show_case(self.case, self._status(), self._record)
        fresh = (each for each in feeders if each.name not in running)
        self._start_workers(*fresh, idle_s=RUNNING_IDLE_S)

    def use_weights(self, weights: GivenWeights) -> None:
        """Analyse afresh. The source and the alarms run on, or begin again if they had failed."""
        self._record.use_weights(weights)
        self._take_over()

    def choose_lead(self, name: str) -> None:
        """Show that lead, as far as it has been analysed beside the first."""
        if self.failure:  # A step may have been left half done.
            self._record.use_weights(self._record.leads[0].weights)
        self._record.choose_lead(name)
        self._take_over()

    def _take_over(self) -> None:
        self._stop_analysing()
        self._take(self._record.case, Analysis(self._record, faults=self._analysis.faults))
        self._spot_values = {}
        self.start()

    def hand_over(self) -> Callable[[float], None]:
        """Stop showing the case, and give the call that finishes it on another thread.

        That call takes in the source's last samples and judges their alarms. It waits for the
        engine until that has stood still for the seconds given.
        """
        receiver, engine, watcher = map(self._workers.pop, (SOURCE, ENGINE, ALARMS))
        self.stop()
        return partial(_finish, self._source, receiver, engine, watcher)

    def settle(self) -> bool:
        """Pass on all results at once, and tell whether nothing more is to come for now."""
        self._pass_wants()
        judged = ALARMS not in self._workers or self._record.alarms.judged_s >= self.case.seconds
        complete = bool(self.failure) or (judged and self._is_complete())
        if complete:
            self._make_all_due()
            self._tick()  # The numbers.
            self._tick()  # The picture.
        return complete

    def _status(self) -> Status:
        source = self._source
        return Status(
            halted="Stopped by an error" if self.failure else source.halted,
            held="Paused" if source.paused else "",
            working="Catching up" if self._pictures.warm else "Preparing the analysis",
            speed=1.0 if source.paused or source.halted else source.speed,
        )

    def _pass_wants(self) -> None:
        analysis, model = self._analysis, self._model
        analysis.wanted_values = model.wanted(history=False)
        analysis.wanted_histories = model.wanted(history=True)
        others = [each.case for each in shown_leads(self._record) if each.case is not self.case]
        self._pictures.other_lead = others[0] if others else None
        self._pictures.wanted = model.picture_options if model.picture_wanted else None
        self._reliefs.wanted = model.relief_options

    def _tick(self) -> None:
        model, now = self._model, time.monotonic()
        # Results are taken before the time, so that none of them lies in the model's future.
        spot_values, snapshot = self._analysis.spot_values, self._pictures.snapshot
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
            return
        # The pictures wait for the next frame, so that no one frame has everything to draw.
        reason = status.halted if self.failure else status.working
        self._show_terrain(model, lambda terrain: model.is_recent(terrain.time_s), reason)
        if self.failure or snapshot is None or not model.is_recent(snapshot.time_s):
            if model.snapshot.reason != reason:
                model.show_snapshot(Snapshot(reason=reason))
        elif snapshot is not model.snapshot and now >= self._picture_due:
            self._picture_due = now + PICTURE_EVERY_S
            model.show_snapshot(snapshot)


def _finish(
    source: Source, receiver: Worker, engine: Worker, watcher: Worker, patience_s: float
) -> None:
    record = source.record
    try:
        receiver.stop()
        receiver.join()
        while source.receive():
            pass
        reached_s, deadline = -1, 0.0
        while engine.is_alive() and record.computed_s < record.case.whole_seconds:
            if record.computed_s > reached_s:
                reached_s, deadline = record.computed_s, time.monotonic() + patience_s
            if time.monotonic() > deadline:
                break
            time.sleep(SOURCE_IDLE_S)
    finally:
        engine.stop()
        watcher.stop()
        watcher.join()
    if source.watch_alarms:
        source.watch_alarms()
