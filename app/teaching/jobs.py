"""Work away from the GUI thread, of which only the newest request counts."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from depthscope.app.workers.analysis import heavy_imports
from depthscope.app.workers.jobs import start_once
from depthscope.app.workers.worker import describe

Work = Callable[[threading.Event, Callable[[float], None]], Any]


class _Run:
    """One request on its own thread."""

    def __init__(self, work: Work) -> None:
        self.cancel = threading.Event()
        self.share: float | None = None
        self._work = work
        self.worker, self.results = start_once("teaching", self._do)

    def _do(self) -> object:
        with heavy_imports:
            import depthscope.processing.engine.picture  # noqa: F401
        return None if self.cancel.is_set() else self._work(self.cancel, self._report)

    def _report(self, share: float) -> None:
        self.share = share


class Latest(QObject):
    """Runs `work(cancel, progress)`, one at a time. All signals come on the GUI thread.

    A new request sets `cancel` for the running one, whose result or error is then discarded, and
    starts when that has returned.
    """

    done = Signal(object)
    failed = Signal(str)
    progressed = Signal(float)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._run: _Run | None = None
        self._waiting: Work | None = None
        self._share: float | None = None
        self._timer = QTimer(self, interval=10)
        self._timer.timeout.connect(self._collect)

    @property
    def busy(self) -> bool:
        """Whether a result is still to come."""
        return bool(self._waiting or (self._run and not self._run.cancel.is_set()))

    def submit(self, work: Work) -> None:
        self.cancel()
        self._waiting = work
        self._timer.start()
        self._collect()

    def cancel(self) -> None:
        self._waiting = None
        if self._run:
            self._run.cancel.set()

    def _collect(self) -> None:
        run = self._run
        if run and run.worker.is_alive():
            if run.share not in (None, self._share) and not run.cancel.is_set():
                self._share = run.share
                self.progressed.emit(run.share)
            return
        self._run = _Run(self._waiting) if self._waiting else None
        self._waiting = self._share = None
        if self._run is None:
            self._timer.stop()
        if run and not run.cancel.is_set():
            if run.worker.error:
                self.failed.emit(describe(run.worker.error))
            else:
                self.done.emit(run.results.pop())
