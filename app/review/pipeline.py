"""Working a whole case out for Review, and moving the cursor through it."""

from __future__ import annotations

import math
import time

from PySide6.QtCore import Signal

from depthscope.app.workers.analysis import Analysis
from depthscope.app.workers.pipeline import PICTURE_EVERY_S, RESULTS_EVERY_S, BasePipeline
from depthscope.processing.case import Case
from depthscope.processing.indices import DEFAULT_IDS
from depthscope.processing.record.case_record import CaseRecord
from depthscope.widgets.case_model import CaseModel, Snapshot, Status, Terrain
from depthscope.widgets.review.model import NO_EEG, ReviewModel

ENGINE_STEP_S = 600


class ReviewPipeline(BasePipeline):
    """Runs one case until `stop`.

    It analyses the `record`, unless that is still growing and the pipeline of the model `lender`
    does so; further indices are then asked of that model. Without a record the case is only read.
    """

    #: Progress, playing or the analysis's state changed.
    changed = Signal()

    def __init__(
        self,
        case: Case,
        model: ReviewModel,
        record: CaseRecord | None = None,
        lender: CaseModel | None = None,
    ) -> None:
        analysis = Analysis(record, ENGINE_STEP_S) if record and not lender else None
        super().__init__(case, analysis, "Review's")
        self._model, self._record, self._lender = model, record, lender
        self.playing, self.speed, self._played_at = False, 1.0, 0.0
        self._told: tuple[object, ...] = ()

    @property
    def resting(self) -> bool:
        """Whether the user has stopped the analysis where it had got to."""
        return bool(self._analysis and self._analysis.resting.is_set())

    @property
    def progress(self) -> float:
        """The share of the case whose default indices are known."""
        case = self.case
        done = min(case.seconds, *(len(case.column(each)) for each in DEFAULT_IDS))
        return done / case.whole_seconds if self._analysis and case.whole_seconds else 1.0

    @property
    def analysed(self) -> bool:
        return self.progress == 1

    def start(self, at_s: float) -> None:
        self._model.show_case(self.case, self._status(), self._record)
        self._model.seek(at_s)
        self._pass_wants()
        self._start_workers()

    def stop(self) -> None:
        super().stop()
        if self._lender:
            self._lender.want("review", (), history=True)

    def set_resting(self, resting: bool) -> None:
        if self._analysis:
            (self._analysis.resting.set if resting else self._analysis.resting.clear)()
            self.changed.emit()

    def set_playing(self, playing: bool) -> None:
        if playing and not self._lender and self._model.now_s >= self.case.duration_s:
            self._model.seek(0)
        self.playing, self._played_at = playing, time.monotonic()
        self.changed.emit()

    def settle(self) -> bool:
        """Pass on all results at once, and tell whether nothing more is to come for now."""
        self._pass_wants()
        complete = bool(self.failure) or (self.analysed and self._is_complete())
        if complete:
            self._make_all_due()
            self._tick()
        return complete

    def _status(self) -> Status:
        return Status(
            halted="Stopped by an error" if self.failure else "",
            working="Not analysed" if self.resting and not self.analysed else "Analysing",
            speed=self.speed if self.playing else 1.0,
        )

    def _pass_wants(self) -> None:
        analysis, model = self._analysis, self._model
        values, histories = model.wanted(history=False), model.wanted(history=True)
        self._pictures.wanted_at_s = self._reliefs.wanted_at_s = model.now_s
        self._reliefs.wanted = model.relief_options if model.has_eeg else None
        self._pictures.wanted = model.picture_options if model.has_eeg else None
        if self._lender:
            self._lender.want("review", values | histories, history=True)
        elif analysis:
            analysis.wanted_at_s = model.now_s
            analysis.wanted_values, analysis.wanted_histories = values, histories

    def _tick(self) -> None:
        model, now = self._model, time.monotonic()
        if self.playing:
            model.seek(model.now_s + (now - self._played_at) * self.speed)
            self._played_at = now
            self.playing = self._lender is not None or model.now_s < model.end_s
        self._look_for_failure()
        jumped = not self.playing and model.now_s != self._pictures.wanted_at_s
        self._pass_wants()
        if jumped or now >= self._results_due or self._status() != model.status:
            idle = self.analysed and not self.playing
            self._results_due = now + (RESULTS_EVERY_S / 4 if idle else RESULTS_EVERY_S)
            model.show_results(self._status(), self._analysis.spot_values if self._analysis else {})
            told = self.progress, self.playing, self.resting, self.failure
            if told != self._told:
                self._told = told
                self.changed.emit()
        if jumped:
            self._terrain_due = 0.0
        reason = model.status.halted or (model.status.working if model.has_eeg else NO_EEG)
        self._show_picture(now, reason)
        self._show_terrain(model, self._fits_cursor, reason)

    def _fits_cursor(self, terrain: Terrain) -> bool:
        """The whole case does wherever it is. A short span may trail by a step, or in playing."""
        if terrain.options is None or terrain.options.whole_case:
            return True
        if abs(self._reliefs.second(terrain.options) - terrain.time_s) <= 1:
            return True
        return self.playing and self._model.is_recent(terrain.time_s - 1, 1)

    def _show_picture(self, now: float, reason: str) -> None:
        """Standing still, only the cursor's own picture is shown."""
        model, snapshot = self._model, self._pictures.snapshot
        second = min(math.ceil(model.now_s), self.case.whole_seconds)
        if snapshot and not self.failure:
            trails = self.playing and model.is_recent(snapshot.time_s - 1, 1)
            if snapshot.time_s == second or trails:
                if snapshot is not model.snapshot and (not trails or now >= self._picture_due):
                    self._picture_due = now + PICTURE_EVERY_S
                    model.show_snapshot(snapshot)
                return
            if snapshot is model.snapshot and abs(snapshot.time_s - second) == 1:
                return  # A single step does not blank the view for the moment that it takes.
        if model.snapshot.reason != reason:
            model.show_snapshot(Snapshot(reason=reason))
