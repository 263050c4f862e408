"""Opening files and folders in the window, with progress and Cancel."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMessageBox

from depthscope.app.window.progress import Progress
from depthscope.app.workers.analysis import heavy_imports
from depthscope.app.workers.jobs import Job
from depthscope.app.workers.loader import Request
from depthscope.processing.errors import InputError

if TYPE_CHECKING:
    from depthscope.app.window.main_window import MainWindow


class Opener(QObject):
    """One request at a time. With `still` nobody is watching, so nothing is asked."""

    def __init__(self, window: MainWindow, still: bool) -> None:
        super().__init__(window)
        self._window, self._player, self._review = window, window.player, window.review
        self._still = still
        #: What is being opened; empty while nothing is.
        self.name = ""
        self.progress = Progress(self.press)
        self._listed_options: dict[str, object] = {}
        self._search: Job | None = None
        self._review.tabs.cases.case_chosen.connect(self._open_listed)
        window.outputs.changed.connect(self.show_progress)

    def open(self, request: Request) -> None:
        """Read a recording in the background, for the present screen; or list a folder's cases."""
        self.cancel()
        folder = request.path
        if folder and os.path.isdir(folder):
            self._search = Job(
                self,
                lambda: _find_recordings(folder),
                lambda found: self._open_folder(request, folder, found),
                lambda why: self._player.loader.failed.emit(request, InputError(why)),
            )
        elif self._window.monitoring.may_end(f"open {request.name}") and self.may_leave_notes():
            self._player.open(request)
        else:
            return
        self.name = request.name[:60]
        self.show_progress()

    def may_leave_notes(self) -> bool:
        """Try once more to save notes that could not be saved; failing that, ask."""
        if self._review.unsaved:
            self._review.save()
        if self._still or not self._review.unsaved:
            return True
        choice = QMessageBox.StandardButton
        answer = QMessageBox.warning(
            self._window,
            "Notes not saved",
            "Your changes to the events and stages could not be saved. Discard them?",
            choice.Discard | choice.Cancel,
            choice.Cancel,
        )
        return answer == choice.Discard

    def _open_folder(self, request: Request, folder: Path, found: list[Path]) -> None:
        self.end()
        if not found:
            self._window.show_error(f"{request.name} holds no recordings.")
        elif len(found) == 1 and not os.path.isdir(found[0]):
            self.open(replace(request, path=found[0]))
        else:
            self._window.errors.hide()
            self._listed_options = request.options
            self._window.show_screen(self._review)
            self._review.tabs.show_page(self._review.tabs.cases)
            self._review.show_all_panels()
            self._review.toggle_enlarged(self._review.tabs)  # Opening a case restores the rest.
            self._review.tabs.cases.setFocus()
            self._window.news.hide()
            self._review.tabs.cases.weights = self._player.weights_in_use
            self._review.tabs.cases.import_lock = heavy_imports
            self._review.tabs.cases.open_folder(folder, request.options)
            self._window.menus.remember(folder)

    def _open_listed(self, path: Path) -> None:
        self.open(Request(path, self._listed_options))

    def cancel(self) -> None:
        self._player.loader.cancel()
        if self._search:
            self._search.cancel()
        self.end()

    def end(self) -> None:
        self.name = ""
        if not self._window.monitoring.live:
            self._player.show_idle()
        self.show_progress()

    def press(self) -> None:
        if self.name:
            self.cancel()
        elif self._review.pipeline:
            self._review.set_cancelled(not self._review.pipeline.cancelled)

    def show_progress(self) -> None:
        pipeline = self._review.pipeline if self._window.reviewing else None
        if self.name:
            self.progress.say(f"Opening {self.name}…", None, "Cancel")
        elif pipeline and not (pipeline.analysed or pipeline.failure):
            share, stopped = pipeline.progress, pipeline.cancelled
            words = f"{'Analysis stopped at' if stopped else 'Analysing'} {int(100 * share)} %"
            self.progress.say(words, share, "Continue" if stopped else "Cancel")
        else:
            self.progress.say(
                "".join(f"Writing {p.name}…" for p in self._window.outputs.writing[-1:])
            )


def _find_recordings(folder: Path) -> list[Path]:
    from depthscope.processing.formats import find_recordings

    return find_recordings(folder)
