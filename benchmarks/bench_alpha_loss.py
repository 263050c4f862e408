"""The alpha cue: how long before waking it comes, and how often in steady anaesthesia."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import Row

from depthscope.processing.arrays import Bools, runs
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.formats import read
from depthscope.processing.record.alpha_loss import BASELINE_S, AlphaWatch, Loss
from depthscope.processing.recording import Recording

#: When lasting muscle activity begins, model-labelled from the spectral array.
WAKING_S = {
    "propofol01": 405,
    "sevoflurane01": 1720,
    "sevoflurane03": 1730,
    "sevoflurane05": 1630,
    "sevoflurane07": 1320,
}
GAINS = (0.5, 0.3, 0.1)


def losses(recording: Recording) -> list[Loss]:
    case = Case.of(recording)
    Engine(case).finish()
    return AlphaWatch(case).losses()


def steady_by_bis(recording: Recording) -> Bools:
    """The seconds with no BIS of 60 or more within five minutes either way."""
    light = recording.numerics["bis"].at(np.arange(recording.duration_s)) >= 60
    return np.convolve(light, np.ones(601), "same") == 0


def steady_by_labels(recording: Recording, path: Path) -> Bools:
    """The seconds from the first stretch labelled as anaesthesia to the last."""
    with path.with_name(f"{path.stem}_labels.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["label"] == "anaesthesia"]
    times_s = np.arange(recording.duration_s)
    first_s = min((float(row["start_s"]) for row in rows), default=math.inf)
    return (times_s >= first_s) & (times_s < max((float(r["end_s"]) for r in rows), default=0))


def after_gain_steps(recording: Recording, steady: Bools) -> Iterator[bool]:
    """Whether the cue follows a fall of gain in the middle of each steady 20 minutes."""
    half = round(BASELINE_S * recording.rate_hz)
    for first, stop in runs(steady).tolist():
        for start_s in range(first, stop - 2 * BASELINE_S + 1, 2 * BASELINE_S):
            eeg = recording.eeg[round(start_s * recording.rate_hz) :][: 2 * half]
            for gain in GAINS:
                stepped = np.r_[eeg[:half], gain * eeg[half:]]
                found = losses(replace(recording, eeg=stepped, numerics={}))
                yield any(loss.start_s > BASELINE_S for loss in found)


def run(data: Path) -> Iterator[Row]:
    for name, waking_s in WAKING_S.items():
        found = losses(read(data / "emergence" / f"{name}.tsv"))
        lead_s = max((waking_s - loss.start_s for loss in found), default=math.nan)
        yield Row(f"First cue before waking, {name}", lead_s, "s")
    stepped: list[bool] = []
    for folder, pattern in (("ntuh", "*.mat"), ("theatre", "case*.npy")):
        cues = seconds = everywhere = 0
        for path in sorted((data / folder).glob(pattern)):
            if folder == "ntuh":
                steady = steady_by_bis(recording := read(path))
                stepped += after_gain_steps(recording, steady)
            else:
                steady = steady_by_labels(recording := read(path, rate_hz=128), path)
            found = losses(recording)
            cues += sum(bool(steady[loss.start_s - 1]) for loss in found)
            seconds, everywhere = seconds + int(steady.sum()), everywhere + len(found)
        yield Row(f"Cues in {seconds / 3600:.1f} h of maintenance, {folder}", cues, "")
        yield Row(f"Cues in the whole cases, {folder}", everywhere, "")
    yield Row(f"Cues after a fall of gain, of {len(stepped)} falls", sum(stepped), "")
