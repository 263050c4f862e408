"""What a recording keeps when its process is killed at a random moment.

Run as a script with a path, this file is the process that records until it is killed.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import InputError
from depthscope.processing.recorder.writer import Recorder
from depthscope.processing.recording import Block

if TYPE_CHECKING:
    from harness import Row

KILLS = 60
RATE_HZ = 250
_BLOCK = 10
_AT_ONCE = 10


def _signal() -> Floats:
    return np.rint(np.random.default_rng(0).normal(0, 400, (60 * RATE_HZ, 8))) * 0.05


def _record(path: Path) -> None:
    """Record in real time, and print how many samples have been handed over."""
    signal, names = _signal(), [f"EEG {k}" for k in range(8)]
    recorder = Recorder.create(path, rate_hz=RATE_HZ, channels=names, channel=names[0], device="")
    for start in range(0, len(signal), _BLOCK):
        part = signal[start : start + _BLOCK]
        recorder.add(Block(start, part[:, 0], channels=part))
        print(start + _BLOCK, flush=True)
        time.sleep(_BLOCK / RATE_HZ)


def _lost_s(path: Path, sent: int) -> float:
    """Infinite for a file that does not open, or has a wrong sample."""
    from depthscope.processing.formats import read

    try:
        kept = read(path, channel="EEG 7").eeg
    except InputError:
        return np.inf
    return (
        (sent - len(kept)) / RATE_HZ if np.array_equal(kept, _signal()[: len(kept), 7]) else np.inf
    )


def kill_once(folder: Path, after_s: float) -> tuple[float, float]:
    """The seconds lost from the file where it lies, and from a copy of that file alone."""
    path = Path(tempfile.mkdtemp(dir=folder), "case.dscope")
    environment = os.environ | {"DEPTHSCOPE_DATA": str(folder)}
    command = [sys.executable, __file__, str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as writer:
        assert writer.stdout
        first = writer.stdout.readline()
        time.sleep(after_s)
        writer.kill()
        sent = int((first + writer.stdout.read()).split()[-1])
    alone = shutil.copyfile(path, path.with_name("alone.dscope"))
    return _lost_s(path, sent), _lost_s(alone, sent)


def run(data: Path) -> Iterator[Row]:
    from harness import Row

    times_s = np.random.default_rng().uniform(2.1, 3.5, KILLS)
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(_AT_ONCE) as pool:
        in_place, alone = np.max(list(pool.map(partial(kill_once, Path(name)), times_s)), axis=0)
    yield Row(f"Recorder: most lost in {KILLS} kills", in_place, "s", at_most=2.0)
    yield Row(f"Recorder: most lost in {KILLS} kills, the one file alone", alone, "s", at_most=2.0)


if __name__ == "__main__":
    _record(Path(sys.argv[1]))
