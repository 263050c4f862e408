"""The Review screen."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from depthscope.app.bedside.screen import MAIN_INDEX
from depthscope.app.review.pipeline import ReviewPipeline
from depthscope.app.review.training_check import training_caveats, unchecked
from depthscope.app.window.screen import GAP, Screen
from depthscope.app.workers.jobs import Job
from depthscope.processing.case import Case
from depthscope.processing.errors import InputError
from depthscope.processing.indices.models.weights import Weights
from depthscope.processing.record.notes import Notes, load_notes, save_notes, with_proposals
from depthscope.processing.recording import Recording
from depthscope.widgets.case_model import CaseModel, Status
from depthscope.widgets.controls import plain_tip
from depthscope.widgets.hilbert.panel import HilbertPanel
from depthscope.widgets.readout import Readout
from depthscope.widgets.review.model import ReviewModel
from depthscope.widgets.review.navigation import PlotCursor
from depthscope.widgets.review.notebook import Notebook
from depthscope.widgets.review.side_tabs import SideTabs
from depthscope.widgets.review.timeline import Timeline
from depthscope.widgets.spectral_array import SpectralArray
from depthscope.widgets.tiles import DEFAULT_TILES, Tiles
from depthscope.widgets.traces import Traces
from depthscope.widgets.trend import Trend

#: A growing case gets new proposals after this much more signal.
PROPOSE_EVERY_S = 30


class Review(Screen):
    """The whole case and its tabs above; the numbers, traces and 3D view at the cursor below."""

    #: Progress, playing or the speed changed.
    changed = Signal()
    failed = Signal(str)
    noticed = Signal(str)

    def __init__(self, bedside: CaseModel) -> None:
        self.review_model = model = ReviewModel()
        super().__init__("review", model)
        model.setParent(self)
        self._bedside = bedside
        self.recording: Recording | None = None
        self.pipeline: ReviewPipeline | None = None
        self.speed = 1.0
        #: Whether the notes hold a change that is not on disk.
        self.unsaved = False
        self._live = False
        self._proposing: Job | None = None
        self._proposed_at_s: int | None = None
        self._weights: Sequence[Weights] = ()
        self._checking: Job | None = None
        self.notebook = Notebook(self)
        self.timeline = Timeline(model, self.notebook)
        self.trend = Trend(model, MAIN_INDEX, name_events=False)
        self.trend.span.hide()
        self.spectra = SpectralArray(model)
        self.tabs = SideTabs(model, self.notebook)
        self.readout = Readout(model)
        self.readout.why.hide()
        self.traces = Traces(model)
        self.traces.speed.restore("15 mm/s")
        self.hilbert = HilbertPanel(model)
        self.hilbert.setMinimumHeight(170)  # On a low display it gives way to the overview.
        self.tiles = Tiles(model)
        self.tiles.chooser.restore(list(DEFAULT_TILES[:2]))
        self.trend.stand_above(self.spectra)
        self.trend.margin_changed.connect(self.timeline.lanes.set_right_margin)
        self.timeline.lanes.set_right_margin(self.trend.margin)
        for plot in (self.trend.plot, self.spectra.plot):
            PlotCursor(plot, model)
        self._lay_out()

        self.notebook.changed.connect(lambda: model.show_events(self.notebook.notes.events))
        self.notebook.edited.connect(self.save)
        self.timeline.lanes.event_chosen.connect(self.tabs.events.choose)
        self.timeline.lanes.edit_requested.connect(self.tabs.events.ask)
        self.tabs.comparing.connect(self._check_training)
        self.trend.chooser.changed.connect(
            lambda: self.tabs.indices.show_plotted(self.trend.chooser.ids)
        )
        self.tabs.indices.show_plotted(self.trend.chooser.ids)
        self.trend.table_requested.connect(self.show_table)
        self._growth = QTimer(self, interval=1000)
        self._growth.timeout.connect(self.take_events)
        self._growth.timeout.connect(self._propose)

    @property
    def playing(self) -> bool:
        return bool(self.pipeline and self.pipeline.playing)

    def open(
        self,
        recording: Recording,
        weights: Sequence[Weights] = (),
        at_s: float = 0.0,
        *,
        live: bool = False,
    ) -> None:
        """Analyse a whole recording. Opening the same one again keeps its notes and their undo.

        With `live`, look into Bedside's growing case instead; `recording` then only says where
        the notes belong.
        """
        self.stop()
        model, shared = self.review_model, self._bedside.case if live else None
        self._weights = weights
        self._show_training({} if live else unchecked())
        model.has_eeg = live or recording.has_eeg
        self.show_all_panels()
        for widget in (self.spectra, self._signal, self.hilbert):
            widget.setVisible(model.has_eeg)
        low = self.readout.minimumHeight()
        self.readout.setMaximumHeight(self.maximumHeight() if model.has_eeg else low)
        self.pipeline = ReviewPipeline(
            shared or Case.of(recording), model, weights, self._bedside if shared else None
        )
        self.pipeline.speed = self.speed
        self.pipeline.failed.connect(self.failed)
        self.pipeline.changed.connect(self._follow_analysis)
        self.tabs.set_analysed(False)
        self.pipeline.start(at_s)
        if recording is not self.recording:
            self.recording, self._live = recording, live
            if shared:
                recording.events = list(shared.events)
            self._open_notes(load_notes(recording))
        self.take_events()
        self._growth.start()
        self._follow_analysis()

    def clear(self) -> None:
        """Let go of the case."""
        self.stop()
        self.recording = self.pipeline = None
        self._live = False
        self.review_model.show_case(None, Status(halted="No case is open"))
        self._open_notes(Notes())
        self._follow_analysis()

    def stop(self) -> None:
        if self.pipeline:
            self.pipeline.stop()
        if self._proposing:
            self._proposing.cancel()
        if self._checking:
            self._checking.cancel()
        self._growth.stop()
        self._checking = self._proposing = self._proposed_at_s = None

    def settle(self) -> bool:
        """Whether the panels show all that there will be for the cursor."""
        if self.tabs.cases.busy:
            return False
        if self.pipeline is None:
            return True
        if not self.pipeline.settle() or (self._proposing and self._proposing.busy):
            return False
        self.tabs.renew()  # The table may now want its next rows.
        return self.pipeline.settle() and not (self._checking and self._checking.busy)

    def show_table(self, also: Sequence[str] = ()) -> None:
        """Fill the screen with the table of indices, with these among its rows."""
        chooser = self.tabs.indices.chooser
        chooser.restore([*chooser.ids, *also])
        self.tabs.show_page(self.tabs.indices)
        if self.enlarged is not self.tabs:
            self.toggle_enlarged(self.tabs)
        self.tabs.indices.table.setFocus()

    def set_paused(self, paused: bool) -> None:
        if self.pipeline:
            self.pipeline.set_playing(not paused)

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        if self.pipeline:
            self.pipeline.speed = speed
        self.changed.emit()

    def set_cancelled(self, cancelled: bool) -> None:
        """Stop the analysis where it is, or carry on with it."""
        if self.pipeline:
            self.pipeline.cancelled = cancelled
            self.changed.emit()

    def step(self, direction: int, *, selecting: bool = False) -> None:
        """Move the cursor as far as one second of playing would."""
        model = self.review_model
        ends_s = model.selection if model.selection and model.now_s in model.selection else ()
        anchor_s = next((each for each in ends_s if each != model.now_s), model.now_s)
        self.set_paused(True)
        model.seek(int(model.now_s) + direction * max(round(self.speed), 1))
        if selecting:
            model.select((anchor_s, model.now_s))

    def go_to_event(self, direction: int) -> None:
        """Move the cursor to the next event, or with -1 the previous."""
        model = self.review_model
        for event in self.notebook.notes.events[::direction]:
            if (event.time_s - model.now_s) * direction > 0:
                model.seek(event.time_s)
                self.tabs.events.choose(event)
                return

    def save(self) -> None:
        """Write the notes now. If that fails they stay on screen, and the next change retries."""
        if self.recording is None:
            return
        try:
            path = save_notes(self.recording, self.notebook.notes)
        except InputError as error:
            self.unsaved = self.recording.path is not None
            self._say_saved(f"Not saved: {error}")
            (self.failed if self.unsaved else self.noticed).emit(str(error))
        else:
            self.unsaved = False
            self._say_saved(f"Saved in {path.name}", str(path))

    def take_events(self) -> None:
        """Events that were marked in the live case since the last look."""
        if self._live and self.pipeline and self.recording:
            new = self.pipeline.case.events[len(self.recording.events) :]
            if new:
                self.recording.events += new
                self.notebook.take(new)

    def _check_training(self) -> None:
        recording, weights = self.recording, self._weights
        analysed = self.pipeline and self.pipeline.analysed
        if recording and analysed and self._checking is None and not self._live:
            self._checking = Job(
                self,
                lambda: training_caveats(recording, weights),
                self._show_training,
                self.failed.emit,
            )

    def _show_training(self, caveats: dict[str, str]) -> None:
        self.tabs.agreement.show_training(caveats)
        self.tabs.indices.show_training(caveats)

    def _say_saved(self, text: str, tip: str = "") -> None:
        self.tabs.events.saved.setText(text)
        self.tabs.events.saved.setToolTip(plain_tip(tip or text))

    def _open_notes(self, notes: Notes) -> None:
        self.unsaved = False
        self.notebook.open(notes)
        self._say_saved(notes.notice or "Each change is saved at once.")
        if notes.notice:
            self.noticed.emit(notes.notice)

    def _follow_analysis(self) -> None:
        self.tabs.set_analysed(bool(self.pipeline and self.pipeline.analysed))
        self._propose()
        self.changed.emit()

    def _propose(self) -> None:
        if not (self.pipeline and self.pipeline.analysed):
            return
        case, last_s = self.pipeline.case, self._proposed_at_s
        due = last_s is None or case.seconds >= last_s + PROPOSE_EVERY_S
        if due and not (self._proposing and self._proposing.busy):
            self._proposed_at_s = case.seconds
            self._proposing = Job(
                self, lambda: with_proposals(Notes(), case), self.notebook.propose, self.failed.emit
            )

    def _lay_out(self) -> None:
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        self._signal: QWidget = self.split("signal", down, (self.traces, 84), (self.tiles, 16))
        overview = self.split(
            "overview", down, (self.timeline, 1), (self.trend, 49), (self.spectra, 50)
        )
        top = self.split("top", across, (overview, 75), (self.tabs, 25))
        bottom = self.split(
            "bottom", across, (self.readout, 17), (self._signal, 49), (self.hilbert, 34)
        )
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(GAP)
        column.addWidget(self.split("rows", down, (top, 62), (bottom, 38)))
        self.adopt_panels(
            self.timeline,
            self.trend,
            self.spectra,
            self.tabs,
            self.readout,
            self.traces,
            self.hilbert,
        )
