"""The thread that works out the figures of each recording in a folder."""

from __future__ import annotations

import logging
import math
import queue
import threading
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from depthscope.processing.case import Case
from depthscope.processing.errors import InputError
from depthscope.processing.indices.models.weights import (
    GivenWeights,
    TrainingCase,
    by_index,
    shipped,
)
from depthscope.processing.record.summary import Summary, summarise
from depthscope.processing.study.comparison import Comparison, compare_case

#: Seconds of signal between two looks at whether to stop.
_STEP_S = 300

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Row:
    """The figures of one recording. Without a `summary`, `remark` says why."""

    path: Path
    summary: Summary | None = None
    r: float = math.nan
    error: float = math.nan
    remark: str = ""


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    _log.debug("Unexpected error", exc_info=error)
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]


class Survey(threading.Thread):
    """Puts in `results` the list of paths and then a `Row` for each, or why it cannot.

    It holds one recording at a time, and never touches Qt.
    """

    def __init__(
        self,
        folder: Path,
        options: dict[str, Any],
        weights: GivenWeights,
        import_lock: AbstractContextManager[Any],
    ) -> None:
        super().__init__(name="case list", daemon=True)
        self.results: queue.SimpleQueue[list[Path] | Row | str] = queue.SimpleQueue()
        self.stopping = threading.Event()
        self._folder, self._options, self._weights = folder, dict(options), weights
        self._import_lock = import_lock
        # One file of scores cannot belong to every case.
        self._options.pop("reference", None)

    def run(self) -> None:
        try:
            with self._import_lock:
                import depthscope.processing.engine.engine  # noqa: F401
                from depthscope.processing.formats import find_recordings
            paths = list(find_recordings(self._folder))
        except Exception as error:
            self.results.put(_reason(error))
            return
        self.results.put(paths)
        for path in paths:
            try:
                row = None if self.stopping.is_set() else self._measure(path)
            except Exception as error:
                row = Row(path, remark=_reason(error))
            if row is None:
                return
            self.results.put(row)

    def _measure(self, path: Path) -> Row | None:
        """None if stopped on the way."""
        from depthscope.processing.engine.engine import Engine
        from depthscope.processing.formats import read

        recording = read(path, **self._options)
        case = Case.of(recording)
        engine = Engine(case, spectra=False, weights=self._weights)
        with self._import_lock:  # The indices load their libraries with their first values.
            engine.advance(60)
        while engine.advance(_STEP_S):
            if self.stopping.is_set():
                return None
        summary, result = summarise(case), compare_case(case, "depth")
        fitted = by_index(self._weights).get("depth") or shipped("depth")
        seen = isinstance(result, Comparison) and fitted.has_seen(TrainingCase.of(recording))
        remarks = [
            "Simulated" if recording.simulated else "",
            summary.basis_text if summary.basis == "bis" else "",
            recording.scale_problem,
            "In the training set" if seen else "",
        ]
        remark = " · ".join(filter(None, remarks))
        if isinstance(result, Comparison):
            return Row(path, summary, result.figures.r, result.figures.mae, remark)
        return Row(path, summary, remark=remark)
