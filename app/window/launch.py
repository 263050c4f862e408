"""Opening the window, and leaving it."""

from __future__ import annotations

import builtins
import signal
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from depthscope.app.window import tuning
from depthscope.app.window.display import leave_now, start_application
from depthscope.app.workers.worker import wait_for_workers

if TYPE_CHECKING:
    from depthscope.app.window.main_window import MainWindow
    from depthscope.processing.live.live_case import Connection

#: The first traces are painted within this time, before the analysis loads its libraries.
HEAD_START_S = 0.2
GRACE_S = 0.2


def launch(
    path: Path | None,
    options: dict[str, Any],
    *,
    mode: str = "bedside",
    at_s: float | None = None,
    speed: float = 1.0,
    size: tuple[int, int] | None = None,
    screenshot: Path | None = None,
    weights: Sequence[Path] = (),
    connection: Connection | None = None,
    record: Path | None = None,
    resume: Path | None = None,
    duration_s: float | None = None,
) -> int:
    """Replay a file, or with None a simulated case, until the window closes.

    With `connection` the case is live instead. It is recorded in `record`, or carries on in
    `resume`, and ends after `duration_s`. One that cannot begin raises `InputError`.

    `options` are keywords of `read`. Returns the exit status: 1 if there is no screen, or if an
    error left no case running or no picture saved. If a worker is still busy by then, as when a
    kernel is compiling, the process ends here with that status. Raises `InputError` for `weights`
    that cannot be used, before any window opens.
    """
    tuning.before_window()
    from depthscope.processing.indices.models.weights import load

    loaded = [(each.name, load(each)) for each in weights]
    app = start_application()
    if app is None:
        return 1
    _import_plainly()
    from PySide6.QtCore import Qt, QTimer

    from depthscope.app.window.main_window import SCREENS, MainWindow
    from depthscope.app.window.settings import Settings
    from depthscope.app.workers.loader import Request

    if mode not in SCREENS:
        known = ", ".join(SCREENS)
        print(f"depthscope: There is no {mode} screen; choose from: {known}.", file=sys.stderr)
        return 2
    still = screenshot is not None
    window = MainWindow(Settings(read_only=still), mode=mode, speed=speed, still=still)
    window.player.use_weights({each.index_id: (name, each) for name, each in loaded})
    if size:
        window.showNormal()
        window.resize(*size)
    if connection:
        window.monitoring.start(connection, record=record, resume=resume, duration_s=duration_s)
        window.show_screen(window.all_screens()[list(SCREENS).index(mode)])
    window.show()
    app.processEvents()
    tuning.after_window()
    if connection is None:
        window.player.replacing.connect(_hold_back_imports, Qt.ConnectionType.SingleShotConnection)
        window.open(Request(path, options, at_s))
        if not still:
            window.monitoring.offer_resume()

    interrupted: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _frame: interrupted.append(number))

    def watch() -> None:
        if interrupted or (screenshot and _shoot(window, screenshot)):
            timer.stop()
            window.monitoring.end()
            window.close()
            app.exit()

    timer = QTimer(window, interval=50)
    timer.timeout.connect(watch)
    timer.start()
    try:
        app.exec()
    finally:
        window.monitoring.end()
    pipeline = window.player.pipeline
    failed = bool(
        window.error and (still or window.player.replay is None or (pipeline and pipeline.failure))
    )
    status = 128 + interrupted[0] if interrupted else int(failed)
    if wait_for_workers(GRACE_S):
        leave_now(status)
    return status


def _import_plainly() -> None:
    """Take out PySide's import hook, which reads the source of every module that is imported.

    It serves only `from __feature__ import`, which nothing here uses.
    """
    builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)


def _hold_back_imports() -> None:
    from depthscope.app.workers.analysis import heavy_imports

    if heavy_imports.acquire(blocking=False):
        threading.Timer(HEAD_START_S, heavy_imports.release).start()


def _shoot(window: MainWindow, path: Path) -> bool:
    """Save the window if its panels are filled, and tell whether they were."""
    if not window.settle():
        return False
    from PySide6.QtCore import QCoreApplication, QEvent

    window.alarms.update()
    # Lays out whatever the last results changed.
    QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    window.grab()
    window.save_picture(window.grab(), path)
    return True
