"""Reading EDF: one channel of many against one alone, and a long case against a short one."""

from __future__ import annotations

import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from harness import Row, best_times

from depthscope.processing import read
from depthscope.processing.formats.edf import writer as edf_writer
from depthscope.processing.formats.export import Content, Track
from depthscope.processing.recording import Recording

RATE_HZ = 128.0


def _write(folder: Path, hours: int, channels: int) -> Path:
    eeg = np.random.default_rng(0).normal(0, 20, round(hours * 3600 * RATE_HZ))
    tracks = [Track(f"EEG {i}", RATE_HZ, lambda: (eeg, True)) for i in range(channels)]
    path = folder / f"{hours}h-{channels}.edf"
    edf_writer.write(Content(Recording(eeg, RATE_HZ, simulated=True), tracks), path, ".edf")
    return path


def _peak_bytes(path: Path) -> int:
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def run(data: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        write = partial(_write, Path(name))
        for what, large, small, most_time, most_memory in (
            ("one channel of 64 / of 1", write(1, 64), write(1, 1), 3.0, 1.5),
            ("30 h / 3 h", write(30, 1), write(3, 1), 12.0, 12.0),
        ):
            large_s, small_s = best_times(partial(read, large), partial(read, small), rounds=3)
            yield Row(f"Reading EDF, time: {what}", large_s / small_s, at_most=most_time)
            memory = _peak_bytes(large) / _peak_bytes(small)
            yield Row(f"Reading EDF, memory: {what}", memory, at_most=most_memory)
