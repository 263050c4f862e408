"""Garbage collection on the GUI thread alone.

Python collects on whichever thread happens to allocate. A Qt object that dies on a worker, as
while a report is drawn, can deadlock the window and its alarms.
"""

from __future__ import annotations

import gc
import operator

from PySide6.QtCore import QObject, QTimer

EVERY_MS = 250


def collect_here_only(parent: QObject) -> None:
    """From now on only a timer of `parent` collects."""
    gc.disable()
    timer = QTimer(parent, interval=EVERY_MS)
    timer.timeout.connect(_collect_if_due)
    timer.start()


def _collect_if_due() -> None:
    young, middle, old = map(operator.gt, gc.get_count(), gc.get_threshold())
    if young:
        gc.collect(2 if old else int(middle))
