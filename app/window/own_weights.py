"""The user's weights, and loading them away from the GUI thread."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from depthscope.processing.indices.models.weights import Weights, load
from depthscope.widgets.controls import action
from depthscope.widgets.job import Job
from depthscope.widgets.worker import describe, heavy_imports


@dataclass(frozen=True, eq=False)
class OwnWeights:
    """Each with its file's name, and at most one for an index."""

    files: tuple[tuple[str, Weights], ...] = ()

    @property
    def in_use(self) -> list[Weights]:
        return [each for _, each in self.files]

    @property
    def file_names(self) -> dict[str, str]:
        return {each.index_id: name for name, each in self.files}

    @property
    def in_words(self) -> str:
        names = [name + " (fitted on simulated data)" * each.simulated for name, each in self.files]
        return f"Your weights: {', '.join(names)}" if names else ""

    def with_file(self, name: str, weights: Weights) -> OwnWeights:
        others = (each for each in self.files if each[1].index_id != weights.index_id)
        return OwnWeights((*others, (name, weights)))


class WeightsChooser(QObject):
    """A file that cannot be used gets a sentence, and changes nothing."""

    chosen = Signal(object)
    failed = Signal(object)

    def __init__(self, page: QWidget) -> None:
        super().__init__(page)
        self._page, self._job, self._weights = page, Job(self), OwnWeights()
        self._shipped = action(self, "Use the &shipped weights", lambda: self.use(OwnWeights()))
        self._shipped.setEnabled(False)
        self.items = [action(self, "Use your own &weights…", self._ask), self._shipped]

    @property
    def busy(self) -> bool:
        return self._job.busy

    def use(self, weights: OwnWeights) -> None:
        self._job.cancel()
        self._weights = weights
        self._shipped.setEnabled(bool(weights.files))
        self.chosen.emit(weights)

    def load(self, path: Path) -> None:
        self._job.start(
            lambda _: _load(path),
            lambda loaded: self.use(self._weights.with_file(path.name, loaded)),
            lambda error: self.failed.emit(describe(error)),
        )

    def stop(self) -> None:
        self._job.cancel()

    def _ask(self) -> None:
        kinds = "DepthScope weights (*.json);;All files (*)"
        name, _ = QFileDialog.getOpenFileName(self._page, "Use your own weights", "", kinds)
        if name:
            self.load(Path(name))


def _load(path: Path) -> Weights:
    with heavy_imports:  # Checking a model loads its libraries.
        return load(path)
