"""Saving each change to the notes in the background, and not leaving a case before it is saved."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from depthscope.app.window.messages import question
from depthscope.processing.record.notebook import Notebook
from depthscope.widgets.job import Job
from depthscope.widgets.worker import describe


class NoteSaver(QObject):
    """Notes that fail to save stay on screen, and the next change tries again.

    With `still` nobody is watching, so nothing is asked.
    """

    #: How the notes stand, in a line and in a tooltip.
    said = Signal(str, str)
    failed, noticed = Signal(object), Signal(object)

    def __init__(self, page: QWidget, still: bool) -> None:
        super().__init__(page)
        self._page, self._still, self._job = page, still, Job(self)
        self._due: list[Notebook] = []
        #: The notebook with a change that could not be saved.
        self.unsaved: Notebook | None = None
        self._leave: Callable[[], object] | None = None

    @property
    def busy(self) -> bool:
        return self._job.busy

    def show_opened(self, notebook: Notebook) -> None:
        self.unsaved = None
        self.said.emit(notebook.notice or "Each change is saved at once.", "")
        if notebook.notice:
            self.noticed.emit(notebook.notice)

    def save(self, notebook: Notebook) -> None:
        if notebook not in self._due:
            self._due.append(notebook)
        if not self.busy:
            self._go_on()

    def may_leave(self, again: Callable[[], object]) -> bool:
        """Whether the notes are safe. If not, `again` is called once they are, or are given up."""
        if self.unsaved:
            self.save(self.unsaved)
        self._leave = again if self.busy else None
        return not self.busy

    def stop(self) -> None:
        """Try a last time to save, and ask nothing."""
        self._leave = None
        if self.unsaved:
            self.save(self.unsaved)

    def _go_on(self) -> None:
        if self._due:
            notebook = self._due.pop(0)
            self._job.start(lambda _: notebook.save(), self._saved, partial(self._fail, notebook))
        elif leave := self._leave:
            self._leave = None
            if self.unsaved is None or self._still or self._may_discard():
                self.unsaved = None
                leave()

    def _saved(self, path: Path) -> None:
        self.unsaved = None
        self.said.emit(f"Saved in {path.name}", str(path))
        self._go_on()

    def _fail(self, notebook: Notebook, error: Exception) -> None:
        self.unsaved = notebook if notebook.recording.path else None
        self.said.emit(f"Not saved: {describe(error)}", "")
        (self.failed if self.unsaved else self.noticed).emit(describe(error))
        self._go_on()

    def _may_discard(self) -> bool:
        words = "Your changes to the events and stages could not be saved."
        box = question(self._page, "Notes not saved", words, "Discard them?")
        choice = QMessageBox.StandardButton
        box.setStandardButtons(choice.Discard | choice.Cancel)
        box.setDefaultButton(choice.Cancel)
        answer = box.exec()
        box.deleteLater()
        return answer == choice.Discard
