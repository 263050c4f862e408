"""Marking an event at the moment of a key press."""

from __future__ import annotations

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from depthscope.app.bedside.player import Player
from depthscope.processing.events import Event
from depthscope.processing.record.notebook import Notebook
from depthscope.widgets.controls import action
from depthscope.widgets.mark_dialog import MarkDialog
from depthscope.widgets.notebook_model import NotebookModel


class Marker(QObject):
    """M means "now", except in Review of a past case, where it adds an event at the cursor."""

    def __init__(self, page: QWidget, player: Player, notes: NotebookModel) -> None:
        super().__init__(page)
        self._page, self._player, self._notes = page, player, notes
        self.action = action(self, "&Mark event…", self.ask, "M")
        self.action.setIconText("Mark event (M)")
        self.action.setToolTip("Mark an event at this moment (M)")
        self.action.setEnabled(False)

    def enable(self, *, reviewing: bool) -> None:
        player = self._player
        self.action.setEnabled(bool(player.pipeline and (player.live or not reviewing)))

    def ask(self) -> MarkDialog:
        notebook, case = self._notes.notebook, self._player.model.case
        time_s = case.duration_s if case else 0.0
        dialog = MarkDialog(self._page)
        dialog.accepted.connect(lambda: self._mark(notebook, dialog.event_at(time_s)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
        return dialog

    def choose_lead(self, name: str, cursor_s: float = 0.0) -> None:
        """Let that lead give the number, and log it: now, or at the cursor of a past case."""
        player = self._player
        if player.choose_lead(name) and (record := player.record):
            time_s = record.case.duration_s if self.action.isEnabled() else cursor_s
            self._mark(record.notebook, record.lead_event(time_s))

    def _mark(self, notebook: Notebook, event: Event) -> None:
        if notebook is not self._notes.notebook:  # Another case has been opened meanwhile.
            return
        if source := self._player.live:
            source.live.mark_at(event)
        else:
            with self._notes.editing():
                notebook.add(event)
