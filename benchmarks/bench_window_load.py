"""The processor time of the whole window at real speed, against that of the last release."""

from __future__ import annotations

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import Row

RELEASE = "dc81850"
AT_S, WATCH_S = 1200, 15
#: Runs the command as a user would. Once the screen is filled and calm, it prints the share of one
#: core that all threads take. It uses only what both versions have.
CHILD = f"""
import math, os, sys, time
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from depthscope.app import cli

assert cli.__file__.startswith(sys.argv[1]), cli.__file__
app, marks = QApplication(["depthscope"]), []

def look():
    window = next(each for each in app.topLevelWidgets() if hasattr(each, "player"))
    model = getattr(window, "model", None) or window.player.model
    drawn = model.snapshot.picture or not getattr(model, "picture_wanted", True)
    if getattr(model, "relief_options", None):
        drawn = drawn and model.terrain.relief and model.terrain.progress == 1
    if marks or (drawn and math.isfinite(model.reading("depth").value)):
        marks.append((time.monotonic(), time.process_time()))
    if len(marks) > {WATCH_S} + 5:
        (began, used), (now, total) = marks[5], marks[-1]
        print((total - used) / (now - began), flush=True)
        os._exit(0)

timer = QTimer(interval=1000, timeout=look)
timer.start()
cli.main(sys.argv[2:])
"""


def load(recording: Path, values: dict[str, object], source: Path | None = None) -> float:
    """The share of one core, in %, with these settings; of the program in `source` if given."""
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "settings.json")
        settings.write_text(json.dumps({"version": 1, "values": values}))
        own = {"DEPTHSCOPE_SETTINGS": str(settings), "DEPTHSCOPE_DATA": folder}
        own |= {"PYTHONPATH": str(source)} if source else {}
        command = [sys.executable, "-c", CHILD, str(source or ""), str(recording)]
        done = subprocess.run(
            [*command, "--at", str(AT_S), "--size", "1366x768"],
            env=os.environ | own,
            cwd=folder,
            stdout=subprocess.PIPE,
            check=True,
            timeout=600,
        )
    return 100 * float(done.stdout)


def released_load(recording: Path) -> float | None:
    command = ["git", "archive", "--prefix=depthscope/", RELEASE]
    try:
        done = subprocess.run(
            command, cwd=Path(__file__).parents[1], capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        print(f"No comparison: it needs git, and a clone that holds {RELEASE}.", file=sys.stderr)
        return None
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
            archive.extractall(folder, filter="data")
        return load(recording, {}, Path(folder))


def run(data: Path) -> Iterator[Row]:
    recording = data.resolve() / "ntuh" / "case8.mat"
    standard = load(recording, {})
    yield Row("The window in the standard layout, at real speed", standard, "% of a core")
    if released := released_load(recording):
        yield Row(f"The window of {RELEASE}", released, "% of a core")
        yield Row(
            f"The standard layout, over the window of {RELEASE}", standard / released, at_most=1
        )
    hidden = {"bedside.toggled": {"standard": ["tiles", "traces", "hilbert", "time_axis"]}}
    alone = load(recording, hidden)
    yield Row("The number alone, over the standard layout", alone / standard, at_most=0.6)
