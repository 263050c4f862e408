"""Lempel-Ziv complexity against antropy, and the cost of all of Li's indices."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import antropy
import numpy as np
from harness import Row, best_times

from depthscope.processing.case import Case
from depthscope.processing.dsp.lempel_ziv import lempel_ziv
from depthscope.processing.engine.engine import Engine
from depthscope.processing.formats import read
from depthscope.processing.indices import li


def _against_antropy(x: np.ndarray) -> Row:
    ours, theirs = best_times(
        lambda: [lempel_ziv(x) for _ in range(20)],
        lambda: [antropy.lziv_complexity(x > np.median(x)) for _ in range(20)],
    )
    return Row(f"Lempel-Ziv of {len(x)} samples, against antropy", theirs / ours, at_least=1)


def run(data: Path) -> Iterator[Row]:
    recording = read(data / "ntuh" / "case22.mat")
    for samples in (640, 7168):
        yield _against_antropy(recording.eeg[100_000:][:samples].astype(np.float64))

    def compute() -> None:
        engine = Engine(Case.of(recording), spectra=False, defaults=False)
        engine.finish(index.id for index in li.INDICES)

    (taken_s,) = best_times(compute, rounds=1)
    share = 100 * taken_s / recording.duration_s
    yield Row("All of Li's indices, share of the signal's duration", share, "%", at_most=1)
