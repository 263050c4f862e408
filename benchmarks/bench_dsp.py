"""EMD, sample entropy and one second's work for the screen, against their reference libraries.

Each ratio is taken window by window, on 40 s from the start, middle and end of real cases.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from pathlib import Path

import antropy
import numpy as np
from emd.sift import sift as emd_package_sift
from harness import Row, best_times
from PyEMD import EMD

from depthscope.processing import read
from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.emd import MAX_SIFTINGS, emd
from depthscope.processing.dsp.entropy import sample_entropy
from depthscope.processing.dsp.filters import WINDOW_S, emd_fft_filter
from depthscope.processing.dsp.spectra import alpha_beta_ratio
from depthscope.processing.dsp.surface import make_scene
from depthscope.processing.engine.picture import make_picture

RATE_HZ = 125.0
CASES = 4


def windows(data: Path) -> Iterator[Floats]:
    size = round(WINDOW_S * RATE_HZ)
    for path in sorted((data / "ntuh").glob("case*.mat"))[:CASES]:
        eeg = read(path).eeg
        for start in (size // 2, len(eeg) // 2, len(eeg) - 2 * size):
            if np.isfinite(window := eeg[start : start + size]).all():
                yield window


def update_screen(window: Floats) -> None:
    """The picture, its surface, and the two indices, which filter a window of their own."""
    picture = make_picture(window, RATE_HZ, WINDOW_S)
    make_scene(picture.frequency_hz, picture.amplitude, RATE_HZ)
    filtered = emd_fft_filter(window, RATE_HZ)
    sample_entropy(filtered)
    alpha_beta_ratio(filtered, RATE_HZ)


def measure(window: Floats) -> dict[str, float]:
    """Seconds for each job on one window, and how far the results lie from their references."""
    imfs, _ = emd(window)
    filtered = emd_fft_filter(window, RATE_HZ)
    standard = (window - window.mean()) / window.std()
    same_rule = EMD(MAX_ITERATION=MAX_SIFTINGS + 1)
    jobs = {
        "emd": lambda: emd(window),
        "same_rule": lambda: same_rule.emd(standard, max_imf=len(imfs)),
        "emd_package": lambda: emd_package_sift(window),
        "update": lambda: update_screen(window),
        "default": lambda: EMD().emd(window),
        "entropy": lambda: sample_entropy(filtered),
        "antropy": lambda: antropy.sample_entropy(filtered),
    }
    return {
        **dict(zip(jobs, best_times(*jobs.values(), rounds=3), strict=True)),
        "mode_error": np.abs(imfs - emd(window, backend="emd-signal")[0]).max(),
        "entropy_error": abs(sample_entropy(filtered) - antropy.sample_entropy(filtered)),
    }


def run(data: Path) -> Iterator[Row]:
    with warnings.catch_warnings(action="ignore"):
        results = [measure(window) for window in windows(data)]
    of = {name: np.array([result[name] for result in results]) for name in results[0]}

    yield Row("`emd` of a 40 s window, median", 1e3 * np.median(of["emd"]), "ms")
    for label, ratios, bound in (
        ("`emd` against EMD-signal, same rule and modes", of["same_rule"] / of["emd"], 15),
        ("`emd` against `emd.sift.sift`", of["emd_package"] / of["emd"], 5),
        ("`sample_entropy` against antropy", of["antropy"] / of["entropy"], 30),
    ):
        yield Row(f"{label}, median", np.median(ratios), at_least=bound)
        yield Row(f"{label}, worst window", ratios.min())
    yield Row(
        "Modes, largest difference from EMD-signal", of["mode_error"].max(), "µV", at_most=1e-6
    )
    yield Row("Sample entropy, largest difference", of["entropy_error"].max(), "nat", at_most=1e-9)
    shares = of["update"] / of["default"]
    label = "Screen update over one default EMD-signal decomposition"
    yield Row("Screen update, median", 1e3 * np.median(of["update"]), "ms")
    yield Row(f"{label}, median", np.median(shares), at_most=0.2)
    yield Row(f"{label}, worst window", shares.max())
