"""Single pieces of work away from the GUI thread."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer

from depthscope.app.workers.analysis import heavy_imports
from depthscope.app.workers.worker import Worker, describe


def start_once(name: str, work: Callable[[], Any]) -> tuple[Worker, list[Any]]:
    """Call `work` on a new thread. The list takes its result, unless the worker has an `error`."""
    results: list[Any] = []

    def step() -> bool:
        worker.stop()
        with heavy_imports:  # Let a case that has just started finish its imports.
            pass
        results.append(work())
        return True

    worker = Worker(name, step)
    worker.start()
    return worker, results


class Job(QObject):
    """Calls `work` on a thread, then on the GUI thread `done(result)` or `failed(sentence)`."""

    def __init__(
        self,
        parent: QObject,
        work: Callable[[], Any],
        done: Callable[[Any], object],
        failed: Callable[[str], object],
    ) -> None:
        super().__init__(parent)
        self._worker, self._results = start_once("job", work)
        self._done, self._failed, self.busy = done, failed, True
        self._timer = QTimer(self, interval=20)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def cancel(self) -> None:
        """Discard the result. The thread itself cannot be stopped."""
        if self.busy:
            self.busy = False
            self._timer.stop()
            self.deleteLater()

    def wait(self) -> None:
        """Block until the work is done, and pass on its result."""
        self._worker.join()
        self._collect()

    def _collect(self) -> None:
        if self._worker.is_alive() or not self.busy:
            return
        self.cancel()
        if self._worker.error:
            self._failed(describe(self._worker.error))
        else:
            self._done(self._results.pop())
