"""The open case's `Notebook`, with signals."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from depthscope.processing.case import ANALYSIS_HZ
from depthscope.processing.events import Event, Stages
from depthscope.processing.record.notebook import Notebook
from depthscope.processing.record.notes import Notes
from depthscope.processing.recording import Recording

#: The stages whose beginning can be set.
BEGINNINGS = ("maintenance", "recovery")
#: Workers add to a notebook too: a live case's events, and proposals.
_LOOK_MS = 250


class NotebookModel(QObject):
    """Views read it, and change the notebook inside `with editing()`."""

    changed = Signal()
    #: The user changed this notebook, so it is due to be saved.
    edited = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.notebook = self._empty = Notebook(Recording(np.empty(0), ANALYSIS_HZ), Notes())
        self._notes = self.notebook.notes
        timer = QTimer(self, interval=_LOOK_MS)
        timer.timeout.connect(self.refresh)
        timer.start()

    @property
    def events(self) -> tuple[Event, ...]:
        return self.notebook.notes.events

    @property
    def stages(self) -> Stages:
        return self.notebook.stages

    def open(self, notebook: Notebook | None) -> bool:
        """Show this notebook, and tell whether it is another than before."""
        before, self.notebook = self.notebook, notebook or self._empty
        self.refresh()
        return self.notebook is not before

    def refresh(self) -> None:
        if (notes := self.notebook.notes) is not self._notes:
            self._notes = notes
            self.changed.emit()

    @contextmanager
    def editing(self) -> Iterator[Notebook]:
        notebook, before = self.notebook, self.notebook.notes
        yield notebook
        self.refresh()
        if notebook.notes is not before:
            self.edited.emit(notebook)
