"""The Hilbert-Huang view: how its cost grows with the case, and the traces beside each span."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from bench_review import lasting
from bench_window import WATCH_S, PaintTimes, open_window, spin
from harness import Row, best_times
from PySide6.QtCore import QSize

from depthscope.app.window.display import start_application
from depthscope.app.window.main_window import MainWindow
from depthscope.processing import read
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.engine.reliefs import fitting_top_uv, relief
from depthscope.processing.engine.spectrum_history import SpectrumHistory
from depthscope.processing.record.notebook import Notebook
from depthscope.processing.recording import Recording
from depthscope.widgets import theme
from depthscope.widgets.hilbert.camera import ALONG_TIME
from depthscope.widgets.hilbert.panel import SPANS_S
from depthscope.widgets.hilbert.render import Drawing, Look
from depthscope.widgets.hilbert.scales import Curve, Height

LIVE_S, ROUNDS = 10, 5
SIZE = QSize(1100, 400)


class LiveHistory:
    """A filled history of so many hours, whose last seconds are still to come."""

    def __init__(self, recording: Recording, hours: int) -> None:
        self.case = Case.of(lasting(recording, hours))
        self.engine = Engine(self.case, spectra=False, defaults=False)
        stop = self.case.whole_seconds - LIVE_S * (ROUNDS + 1)
        while self.engine.advance(min(stop - self.case.seconds, 600)):
            pass
        self.history = SpectrumHistory(self.case)
        self.history.catch_up()
        self.history.fill(0, self.history.seconds)

    def draw(self) -> None:
        seconds = self.history.seconds
        height = Height(fitting_top_uv(self.case, seconds), Curve.EASED)
        Drawing(relief(self.history, 0, seconds), SIZE, theme.DARK, Look(ALONG_TIME, height=height))

    def go_on(self) -> None:
        for _ in range(LIVE_S):
            self.engine.advance(1)
            self.history.catch_up()
            assert self.history.advance()
            relief(self.history, 0, self.history.seconds)


def growth(recording: Recording) -> Iterator[Row]:
    cases = [LiveHistory(recording, hours) for hours in (1, 24)]
    short_s, long_s = best_times(*(each.draw for each in cases))
    yield Row("Drawing the whole case, 24 h over 1 h", long_s / short_s, at_most=1.5)
    yield Row("Drawing the whole case, 24 h", 1000 * long_s, "ms")
    short_s, long_s = best_times(*(each.go_on for each in cases), rounds=ROUNDS)
    yield Row("A live second, 24 h over 1 h", long_s / short_s, at_most=1.5)
    yield Row("A live second with the engine's, 24 h", 1000 * long_s / LIVE_S, "ms")


def frames(window: MainWindow, recording: Recording) -> Iterator[Row]:
    screen = window.screens.bedside

    def watch(when: str) -> Row:
        while screen.hilbert.view.relief is None:
            spin(0.05)
        assert screen.hilbert.view.is_3d, screen.hilbert.view.why_flat
        painted = PaintTimes(screen.traces.canvas)
        spin(WATCH_S)
        return Row(f"Frames of traces, {when}", len(painted.times_s) / WATCH_S, "/s", at_least=30)

    play = partial(window.player.play, Notebook(lasting(recording, 8)))
    play(600)
    for span in SPANS_S:
        screen.hilbert.span.setCurrentText(span)
        yield watch(f'with the span "{span}"')
    play(8 * 3600 - 600)
    yield watch("while 8 h fill in")


def run(data: Path) -> Iterator[Row]:
    os.environ["LIBGL_ALWAYS_SOFTWARE"] = "1"
    if start_application() is None:
        return
    recording = read(data / "ntuh" / "case8.mat")
    yield from growth(recording)
    with tempfile.TemporaryDirectory() as folder, open_window(Path(folder)) as window:
        window.resize(1920, 1080)
        yield from frames(window, recording)
