"""The engine with every index on, as a share of the signal's duration on one core."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from harness import Row, best_times
from threadpoolctl import threadpool_limits

from depthscope.processing import read
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.indices import INDICES
from depthscope.processing.recording import Recording

CASE = "ntuh/case8.mat"
START_S, DURATION_S = 600, 600


def _feed(recording: Recording, block_s: int) -> None:
    case = Case(recording.rate_hz)
    engine, size = Engine(case), round(block_s * recording.rate_hz)
    for start in range(0, len(recording.eeg), size):
        case.add(recording.block(start, start + size))
        engine.finish(INDICES)


def run(data: Path) -> Iterator[Row]:
    whole = read(data / CASE)
    first, stop = (round(time_s * whole.rate_hz) for time_s in (START_S, START_S + DURATION_S))
    part = Recording(eeg=whole.eeg[first:stop], rate_hz=whole.rate_hz)
    with threadpool_limits(1):
        times_s = best_times(lambda: _feed(part, DURATION_S), lambda: _feed(part, 1), rounds=1)
    for way, time_s in zip(("a whole file", "second by second"), times_s, strict=True):
        measure = f"All {len(INDICES)} indices, {way}, over the signal's duration"
        yield Row(measure, time_s / DURATION_S, at_most=0.1)
