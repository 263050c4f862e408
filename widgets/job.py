"""The one way to do a piece of work away from the GUI thread."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer

from depthscope.widgets.worker import Worker

T = TypeVar("T")
#: Passes a value to the GUI thread. Once the job is cancelled it raises, which ends the work.
Report = Callable[[Any], None]
_COLLECT_MS = 10


class _Run(Worker):
    def __init__(self, work: Callable[[Report], object]) -> None:
        super().__init__("job", partial(self._do, work))
        self.result: Any = None
        self.reports: deque[object] = deque()
        self.cancelled = False

    def _do(self, work: Callable[[Report], object]) -> bool:
        self.stop()
        self.result = work(self._report)
        return True

    def _report(self, value: object) -> None:
        if self.cancelled:
            raise CancelledError
        self.reports.append(value)


def _cancel(runs: list[_Run]) -> None:
    for run in runs:
        run.cancelled = True


class Job(QObject):
    """Runs work on a thread, and answers on the GUI thread. Only the newest request counts.

    With `in_turn`, new work begins only once the work that it cancelled has returned.
    """

    def __init__(self, parent: QObject, *, in_turn: bool = False) -> None:
        super().__init__(parent)
        self._in_turn = in_turn
        #: The first has been started, and a second waits for it.
        self._runs: list[_Run] = []
        self._answers: tuple[Callable[[Any], object], ...] = ()
        self._timer = QTimer(self, interval=_COLLECT_MS)
        self._timer.timeout.connect(self._collect)
        self.destroyed.connect(partial(_cancel, self._runs))

    @property
    def busy(self) -> bool:
        """Whether an answer is still to come."""
        return bool(self._answers)

    def start(
        self,
        work: Callable[[Report], T],
        done: Callable[[T], object],
        failed: Callable[[Exception], object],
        progressed: Callable[[Any], object] = lambda _: None,
    ) -> None:
        """`work` must hold no `QObject`. `progressed` gets each value that it reports."""
        self.cancel()
        self._runs[:] = [each for each in self._runs if self._in_turn and each.is_alive()]
        self._runs.append(_Run(work))
        self._answers = done, failed, progressed
        if len(self._runs) == 1:
            self._runs[0].start()
        self._timer.start()

    def cancel(self) -> None:
        """Discard the answer, and return at once. The work ends with its next report."""
        _cancel(self._runs)
        self._runs[:] = [each for each in self._runs if each.is_alive()]
        self._answers = ()
        self._timer.stop()

    def _collect(self) -> None:
        run, ended = self._runs[0], not self._runs[0].is_alive()
        done, failed, progressed = self._answers
        while run.reports and not run.cancelled:
            progressed(run.reports.popleft())
        if ended and not run.cancelled:
            self.cancel()
            if run.error:
                failed(run.error)
            else:
                done(run.result)
        elif ended and len(self._runs) > 1:
            del self._runs[0]
            self._runs[0].start()
