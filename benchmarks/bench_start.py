"""A warm start to the first painted trace, against a bare pyqtgraph window with one curve.

Each start is a fresh process. Warm means that the files were read lately, and that the byte code
and the kernels are compiled.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Row

ROUNDS = 12
TIMEOUT_S = 120

_PAINTED = """
import os, sys, time
def painted():
    print(time.process_time(), flush=True)
    os._exit(0)
"""
BARE = f"""{_PAINTED}
import numpy as np, pyqtgraph as pg
class Plot(pg.PlotWidget):
    def paintEvent(self, event):
        super().paintEvent(event)
        painted()
app = pg.mkQApp()
plot = Plot()
plot.plot(np.sin(np.arange(1250) / 4))
plot.resize(1440, 860)
plot.show()
app.exec()
"""
# The command itself runs, and is only watched, so that it imports in its own order.
OURS = f"""{_PAINTED}
from depthscope.app import cli
from depthscope.app.window import display
start_application = display.start_application
def watched():
    app = start_application()
    from PySide6.QtCore import QTimer
    QTimer.singleShot(0, watch_traces)
    return app
def watch_traces():
    from depthscope.widgets.traces import TraceCanvas
    draw = TraceCanvas._draw_raw
    def draw_and_tell(canvas, painter, lane, *others):
        draw(canvas, painter, lane, *others)
        if len(lane.case.raw_samples) > 1 and canvas._model.now_s > 0:
            painted()
    TraceCanvas._draw_raw = draw_and_tell
display.start_application = watched
sys.exit(cli.main())
"""


def start(words: list[str], environment: dict[str, str]) -> tuple[float, float]:
    """Seconds on the clock, and of processor time in all threads, until a trace is painted."""
    began = time.perf_counter()
    child = subprocess.run(
        [sys.executable, "-c", *words],
        env=environment,
        stdout=subprocess.PIPE,
        timeout=TIMEOUT_S,
        check=True,
    )
    return time.perf_counter() - began, float(child.stdout)


def run(data: Path) -> Iterator[Row]:
    starts = {
        "the simulated case": [OURS],
        "a MATLAB file": [OURS, str(data / "ntuh" / "case8.mat")],
    }
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {
            "DEPTHSCOPE_DATA": folder,
            "DEPTHSCOPE_SETTINGS": str(Path(folder) / "settings.json"),
        }
        if environment.pop("PYTHONDONTWRITEBYTECODE", ""):
            environment["PYTHONPYCACHEPREFIX"] = folder
        rounds = [
            [start(words, environment) for words in ([BARE], *starts.values())]
            for _ in range(1 + ROUNDS)
        ]
    bare, *ours = np.min(rounds[1:], axis=0)
    yield Row("Start of a bare pyqtgraph window", bare[0], "s")
    for name, (clock, processor) in zip(starts, ours / bare, strict=True):
        yield Row(f"Start to the first trace of {name}, over the bare window", clock, at_most=2)
        yield Row(f"The same for {name}, in processor time", processor)
