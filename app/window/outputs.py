"""Writing the report and exports from the window, away from the GUI thread."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QCheckBox, QFileDialog, QGridLayout

from depthscope.app.workers.jobs import Job
from depthscope.processing.case import Case
from depthscope.processing.record.notes import Notes, load_notes, with_proposals
from depthscope.processing.recording import Recording

if TYPE_CHECKING:
    from depthscope.app.window.main_window import MainWindow

REPORT_KINDS = {"PDF (*.pdf)": "pdf"}
EXPORT_KINDS = {"EDF+ (*.edf)": "edf", "CSV (*.csv)": "csv", "DepthScope (*.dscope)": "dscope"}


class SaveDialog(QFileDialog):
    """A file name, and whether the file may say whose case it is. That is never remembered."""

    def __init__(self, parent: MainWindow, title: str, name: str, kinds: dict[str, str]) -> None:
        super().__init__(parent, title)
        self.setOption(QFileDialog.Option.DontUseNativeDialog)  # A native one takes no tick box.
        self.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        self.setNameFilters(list(kinds))
        self.setDefaultSuffix(next(iter(kinds.values())))
        self.filterSelected.connect(lambda kind: self.setDefaultSuffix(kinds[kind]))
        self.selectFile(name)
        self.identity = QCheckBox("Include what may identify the patient, such as name and date")
        if isinstance(grid := self.layout(), QGridLayout):
            grid.addWidget(self.identity, grid.rowCount(), 0, 1, -1)
        self.resize(760, 460)
        self.finished.connect(self.deleteLater)


class Outputs(QObject):
    """Each file holds the case and its notes as they were when it was asked for."""

    changed = Signal()

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._jobs: dict[Job, Path] = {}

    @property
    def writing(self) -> list[Path]:
        return [path for job, path in self._jobs.items() if job.busy]

    def ask_report(self) -> None:
        self._ask("Save report", "report", REPORT_KINDS, self.report)

    def ask_export(self) -> None:
        self._ask("Export", "export", EXPORT_KINDS, self.export)

    def report(self, path: Path, identity: bool = False) -> None:
        if not (taken := self._take()):
            return
        (recording, notes), pipeline = taken, self._window.review.pipeline
        whole = pipeline and pipeline.analysed and not self._window.player.live
        analysed = pipeline.case if pipeline and whole else None
        weights = self._window.player.weights_in_use

        def write() -> None:
            from depthscope.app.report.document import write_report
            from depthscope.processing.engine.engine import Engine

            case = analysed or Case.of(recording)
            if analysed is None:
                Engine(case, weights=weights).finish()
            proposed = with_proposals(notes, case)
            write_report(recording, case, proposed, path, identity=identity, weights=weights)

        self._run(write, path)

    def export(self, path: Path, identity: bool = False) -> None:
        if not (taken := self._take()):
            return
        (recording, notes), options = taken, self._window.player.request.options

        def write() -> list[str]:
            from depthscope.processing.formats.export import export

            return export(
                recording,
                path,
                events=notes.events,
                keep_identity=identity,
                unit=options.get("unit"),
                scale=options.get("scale"),
                inputs=[options.get("reference")],
            )

        self._run(write, path)

    def finish(self) -> None:
        """Wait for the files that are being written."""
        for job in list(self._jobs):
            job.wait()

    def _take(self) -> tuple[Recording, Notes] | None:
        recording, review = self._window.recording, self._window.review
        if recording is None:
            return None
        shown = review.recording is recording
        player = self._window.player
        if player.live and player.pipeline:
            recording = player.live.so_far(player.pipeline.case)
            review.take_events()
        return recording, review.notebook.notes if shown else load_notes(recording)

    def _ask(
        self, title: str, name: str, kinds: dict[str, str], write: Callable[[Path, bool], None]
    ) -> None:
        dialog = SaveDialog(self._window, title, name, kinds)
        dialog.fileSelected.connect(lambda name: write(Path(name), dialog.identity.isChecked()))
        dialog.open()

    def _run(self, write: Callable[[], list[str] | None], path: Path) -> None:
        def end(tell: Callable[[str], None], sentence: str) -> None:
            self._jobs.pop(job)
            self.changed.emit()
            tell(sentence)

        window = self._window
        job = Job(
            self,
            write,
            lambda notices: end(window.show_news, " ".join([f"Saved {path}.", *(notices or ())])),
            lambda why: end(window.show_error, f"{path.name} was not saved. {why}"),
        )
        self._jobs[job] = path
        self.changed.emit()
