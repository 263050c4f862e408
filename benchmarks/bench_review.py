"""Review: opening a case, a jump of the cursor, and how both grow with the case's length."""

from __future__ import annotations

import gc
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from bench_window import open_window, spin
from harness import Row, best_times

from depthscope.app.window.display import start_application
from depthscope.app.window.main_window import MainWindow
from depthscope.app.window.request import Request
from depthscope.processing import analyze, read
from depthscope.processing.record.notebook import Notebook
from depthscope.processing.recording import Numeric, Recording

JUMPS_S = (900, 3000, 1400, 2600, 1900, 3400)


def lasting(recording: Recording, hours: int) -> Recording:
    """The recording's first hour, over and over."""
    times_s = np.arange(0.0, 3600 * hours, 5)
    bis = Numeric(times_s, recording.numerics["bis"].at(times_s % 3600))
    eeg = np.tile(recording.eeg[: round(3600 * recording.rate_hz)], hours)
    return replace(recording, eeg=eeg, numerics={"bis": bis}, path=None)


def fill(window: MainWindow) -> None:
    """Wait until every panel is filled, and paint them."""
    while not window.settle():
        spin(0.02)
    spin(0)
    assert not window.messages.error, window.messages.error


def show(window: MainWindow, recording: Recording) -> float:
    """Open a recording that is in memory. Returns the processor time in seconds."""
    began = time.process_time()
    window.opener.read.emit(Request(at_s=600), Notebook(recording))
    fill(window)
    assert window.review.record
    assert window.review.record.recording is recording
    return time.process_time() - began


def jump_s(window: MainWindow, recording: Recording, hours: int) -> float:
    """Jumps all over the case, to the same stretches of EEG whatever its length."""
    show(window, lasting(recording, hours))

    def jump() -> None:
        for number, time_s in enumerate(JUMPS_S):
            window.transport.go_to(time_s + 3600 * (number * 7 % hours))
            fill(window)
            assert window.review.model.terrain.relief is not None

    return best_times(jump, rounds=2)[0] / len(JUMPS_S)


def peak_bytes(window: MainWindow, recording: Recording, hours: int) -> int:
    """The most that is held while a case opens, its samples included."""
    gc.collect()
    tracemalloc.start()
    show(window, lasting(recording, hours))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure(window: MainWindow, path: Path) -> Iterator[Row]:
    def open_file() -> None:
        window.open(Request(path, at_s=600))
        fill(window)

    opening_s, analyze_s = best_times(open_file, lambda: analyze(read(path)), rounds=3)
    yield Row("Opening a case in Review, over analyze", opening_s / analyze_s, at_most=2)
    recording = read(path)
    turns = [[jump_s(window, recording, hours) for hours in (1, 24)] for _ in range(3)]
    jumps_s = np.min(turns, axis=0)
    yield Row("A jump of the cursor, 24 h case over 1 h", jumps_s[1] / jumps_s[0], at_most=1.5)
    yield Row("A jump of the cursor, 24 h case", 1000 * jumps_s[1], "ms")
    short_s, long_s = (show(window, lasting(recording, hours)) for hours in (3, 30))
    yield Row("Time to open in Review, 30 h over 3 h", long_s / short_s, at_most=12)
    short, long = (peak_bytes(window, recording, hours) for hours in (3, 30))
    yield Row("Memory to open in Review, 30 h over 3 h", long / short, at_most=12)


def run(data: Path) -> Iterator[Row]:
    if start_application() is None:
        return
    with tempfile.TemporaryDirectory() as folder, open_window(Path(folder)) as window:
        window.resize(1920, 1080)
        window.screens.turn_to(window.review)
        yield from measure(window, data / "ntuh" / "case8.mat")
