"""Marking an event at the moment of a key press."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from depthscope.processing.errors import InputError
from depthscope.processing.record.notes import load_notes, save_notes
from depthscope.processing.recording import Event, Recording
from depthscope.widgets.mark_dialog import MarkDialog

if TYPE_CHECKING:
    from depthscope.app.window.main_window import MainWindow


class Marker(QObject):
    """M means "now", except in Review of a past case, where it adds an event at the cursor."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self.action = QAction("&Mark event…", self, iconText="Mark event (M)", enabled=False)
        self.action.setShortcut("M")
        self.action.setToolTip("Mark an event at this moment (M)")
        self.action.triggered.connect(self.ask)
        window.player.changed.connect(self._enable)
        window.screens.currentChanged.connect(self._enable)

    def ask(self) -> MarkDialog:
        window = self._window
        recording, case = window.recording, window.model.case
        time_s = case.duration_s if case else 0.0
        dialog = MarkDialog(window)
        dialog.accepted.connect(lambda: self._mark(recording, Event(time_s, dialog.text)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
        return dialog

    def _enable(self) -> None:
        window = self._window
        live = window.player.live is not None
        self.action.setEnabled(bool(window.player.pipeline) and (live or not window.reviewing))
        window.review.tabs.events.edits["Add"].setShortcut("" if live else "M")

    def _mark(self, recording: Recording | None, event: Event) -> None:
        window = self._window
        if recording is None or recording is not window.recording:
            return
        if live := window.monitoring.live:
            live.mark_at(event)
            return
        if window.review.recording is recording:
            window.review.notebook.add(event)
        elif recording.path:
            notes = load_notes(recording)
            events = sorted([*notes.events, event], key=lambda each: each.time_s)
            try:
                save_notes(recording, replace(notes, events=tuple(events)))
            except InputError as error:
                window.show_error(str(error))
        recording.events.append(event)
        if window.model.case:
            window.model.case.events.append(event)
            window.model.updated.emit()
