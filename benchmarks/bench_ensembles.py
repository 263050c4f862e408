"""EEMD and CEEMDAN against EMD-signal's own, serial, on 40 s from the middle of a real case.

Both sides get the same trials, noise and number of modes. Ours runs on one thread for the ratios.
"""

from __future__ import annotations

import time
import timeit
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from harness import Row, best_times
from PyEMD import CEEMDAN, EEMD, EMD

from depthscope.processing import read
from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.emd import MAX_SIFTINGS
from depthscope.processing.dsp.ensembles import METHODS, NOISE_SD, TRIALS, decompose, most_modes

SAMPLES = 40 * 125


def emd_signal_time(x: Floats, method: str, sifter: EMD) -> float:
    """Processor time of one run, which lasts too long to repeat."""
    if method == "eemd":
        ensemble = EEMD(TRIALS, NOISE_SD * x.std() / np.ptp(x), sifter, parallel=False)
    else:
        ensemble = CEEMDAN(TRIALS, NOISE_SD, sifter, parallel=False)
    ensemble.noise_seed(0)
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        ensemble(x, max_imf=most_modes(len(x)))
    return time.process_time() - began


def run(data: Path) -> Iterator[Row]:
    eeg = read(data / "ntuh" / "case1.mat").eeg
    x = eeg[len(eeg) // 2 :][:SAMPLES]
    x = (x - x.mean()) / x.std()  # EMD-signal's thresholds are absolute
    for method in ("eemd", "ceemdan"):
        name, ours = METHODS[method], partial(decompose, x, method)
        (ours_s,) = best_times(partial(ours, threads=1))
        yield Row(f"{name} of a 40 s window, {TRIALS} trials, one thread", 1e3 * ours_s, "ms")
        for rule, sifter in (
            (f"at most {MAX_SIFTINGS} siftings", EMD(MAX_ITERATION=MAX_SIFTINGS + 1)),
            ("its default stopping rule", EMD()),
        ):
            ratio = emd_signal_time(x, method, sifter) / ours_s
            yield Row(f"{name} against EMD-signal's, {rule}", ratio, at_least=25)
        one, two = (min(timeit.repeat(partial(ours, threads=n), number=1)) for n in (1, 2))
        yield Row(f"{name} on two threads against one, by the clock", one / two)
        few = partial(ours, trials=10)
        error = np.abs(np.vstack(few()) - np.vstack(few(backend="emd-signal"))).max()
        label = f"{name} with 10 trials, largest difference from EMD-signal"
        yield Row(label, error, "SD", at_most=1e-6)
