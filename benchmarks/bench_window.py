"""The window: the cost of a frame of traces, and how smoothly they move while the workers run."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from harness import Row, best_times
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtWidgets import QWidget

from depthscope.app.bedside.screen import Bedside
from depthscope.app.window import tuning
from depthscope.app.window.display import start_application
from depthscope.app.window.main_window import MainWindow
from depthscope.app.window.settings import Settings
from depthscope.processing import read
from depthscope.processing.record.notebook import Notebook
from depthscope.processing.recording import Recording
from depthscope.widgets.worker import wait_for_workers

AT_S = 1200
FRAMES = 40
WATCH_S = 6.0


class PaintTimes(QObject):
    """When a widget was painted."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self.times_s: list[float] = []
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.times_s.append(time.perf_counter())
        return False


def spin(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


@contextmanager
def open_window(folder: Path, *, still: bool = False) -> Iterator[MainWindow]:
    """The main window, in a process that is set up as the command's is."""
    tuning.before_window()
    window = MainWindow(Settings(folder / "settings.json", read_only=True), still=still)
    window.show()
    tuning.after_window()
    try:
        yield window
    finally:
        window.close()
        wait_for_workers(30)


def frame_ratio(window: MainWindow, screen: Bedside) -> float:
    """A frame in the filled window, over one of a bare plot of the same size and points."""
    model, canvas, case = window.player.model, screen.traces.canvas, window.player.model.case
    assert case
    assert model.snapshot.picture
    raw, filtered = case.raw_samples[:], model.snapshot.picture.filtered
    points = int(canvas.area().width() / canvas.pixels_per_s * case.rate_hz)
    bare = pg.PlotWidget()
    bare.resize(canvas.size())
    half_uv = canvas.area().height() / canvas.pixels_per_uv / 2
    bare.setRange(xRange=(0, points), yRange=(-half_uv, half_uv), padding=0)
    curves = bare.plot(), bare.plot()
    bare.move(0, window.height() - canvas.height())
    bare.show()
    spin(0.2)
    painted = PaintTimes(canvas), PaintTimes(bare.viewport())
    app = pg.mkQApp()

    def ours() -> None:
        for frame in range(FRAMES):
            model.move_to(AT_S - (FRAMES - frame) / case.rate_hz)
            app.processEvents()

    def theirs() -> None:
        for frame in range(FRAMES):
            back = FRAMES - frame
            curves[0].setData(raw[-points - back : -back] + half_uv / 2)
            curves[1].setData(filtered[-points - back : -back] - half_uv / 2)
            app.processEvents()

    our_s, their_s = best_times(ours, theirs)
    bare.close()
    assert min(len(each.times_s) for each in painted) >= 5 * FRAMES, "frames were not painted"
    return our_s / their_s


def motion(screen: Bedside, when: str) -> Iterator[Row]:
    painted = PaintTimes(screen.traces.canvas)
    began = time.perf_counter()
    spin(WATCH_S)
    pauses_s = np.diff([began, *painted.times_s, time.perf_counter()])
    yield Row(f"Frames of traces, {when}", len(painted.times_s) / pauses_s.sum(), "/s")
    yield Row(f"Longest stall of the traces, {when}", 1000 * pauses_s.max(), "ms")


def measure(window: MainWindow, recording: Recording) -> Iterator[Row]:
    screen = window.screens.current
    assert isinstance(screen, Bedside)
    window.player.play(Notebook(recording), AT_S)
    window.player.set_paused(True)
    while not (window.player.settle() and screen.hilbert.ready):
        spin(0.05)
    window.player.stop()
    wait_for_workers(5)
    ratio = frame_ratio(window, screen)
    yield Row("A frame of traces, over a bare pyqtgraph plot", ratio, at_most=2)
    window.player.play(Notebook(recording), 60)
    spin(1)
    yield from motion(screen, "at real speed")
    window.player.play(Notebook(recording), recording.duration_s - 60)
    yield from motion(screen, "while a whole case is analysed")


def run(data: Path) -> Iterator[Row]:
    if start_application() is None:
        return
    recording = read(data / "ntuh" / "case8.mat")
    with tempfile.TemporaryDirectory() as folder, open_window(Path(folder)) as window:
        window.resize(1920, 1080)
        yield from measure(window, recording)
