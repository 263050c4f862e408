"""Reading a recording away from the GUI thread."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from depthscope import processing
from depthscope.app.workers.jobs import start_once
from depthscope.app.workers.worker import Worker
from depthscope.processing.recording import Recording


@dataclass(frozen=True)
class Request:
    """A file with its keywords for `read`, or the simulated case, and where to start in it."""

    path: Path | None = None
    options: dict[str, Any] = field(default_factory=dict)
    at_s: float | None = None

    @property
    def name(self) -> str:
        return self.path.name or str(self.path) if self.path else "the simulated case"

    def with_option(self, option: str, value: object) -> Request:
        """The same request with one keyword set. A unit and a scale replace each other."""
        rival = {"unit": "scale", "scale": "unit"}.get(option)
        kept = {key: each for key, each in self.options.items() if key != rival}
        return replace(self, options=kept | {option: value})

    def read(self) -> Recording:
        if self.path:
            return processing.read(self.path, **self.options)
        from depthscope.processing.simulation.simulator import simulate_case

        return simulate_case()


class Loader(QObject):
    """Reads one request at a time. A new request, or `cancel`, discards the one under way."""

    #: The request, and its recording.
    loaded = Signal(object, object)
    #: The request, and the exception.
    failed = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._job: tuple[Request, Worker, list[Recording]] | None = None
        self._timer = QTimer(self, interval=15)
        self._timer.timeout.connect(self._collect)

    @property
    def busy(self) -> bool:
        return self._job is not None

    def load(self, request: Request) -> None:
        self._job = request, *start_once("reading", request.read)
        self._timer.start()

    def cancel(self) -> None:
        self._job = None
        self._timer.stop()

    def _collect(self) -> None:
        if self._job is None or self._job[1].is_alive():
            return
        request, worker, result = self._job
        self.cancel()
        if worker.error:
            self.failed.emit(request, worker.error)
        else:
            self.loaded.emit(request, result[0])
