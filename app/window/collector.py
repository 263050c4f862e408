"""Garbage collection on the GUI thread alone.

Python collects on whichever thread happens to allocate. A Qt object that dies on a worker, as
while a report is drawn, can deadlock the window and its alarms.
"""

from __future__ import annotations

import gc

from PySide6.QtCore import QObject, QTimer

EVERY_MS = 250
#: A full collection holds up the traces, so it waits for this many of the middle generation.
_FULL_AFTER = 30


def collect_here_only(parent: QObject) -> None:
    """From now on only a timer of `parent` collects."""
    gc.disable()
    timer = QTimer(parent, interval=EVERY_MS)
    timer.timeout.connect(_collect_if_due)
    timer.start()


def _collect_if_due() -> None:
    (young, middle, old), (young_limit, middle_limit, _) = gc.get_count(), gc.get_threshold()
    if young > young_limit:
        gc.collect(2 if old > _FULL_AFTER else int(middle > middle_limit))
