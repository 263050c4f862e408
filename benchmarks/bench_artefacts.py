"""The names of artefacts, against the labels that the authors of `theatre` gave its recordings."""

from __future__ import annotations

import csv
import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Row

from depthscope.processing.arrays import Ints
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.formats import read
from depthscope.processing.quality.artefacts import Artefact

#: The first thresholds were set on these two operations.
LEFT_OUT = ("case07", "case09")
#: These are brief, and are scored as events. Other labels are scored in their whole seconds.
EVENTS = ("eye_artefact", "large_artefact", "fast_artefact")
ASLEEP = ("anaesthesia", "shallow", "alpha_suppression", "suppression")
NO_EEG = Artefact.NOT_EEG | Artefact.ECG | Artefact.COUNTER | Artefact.SQUARE_WAVE | Artefact.LOOP
ANY = ~Artefact.MAINS

#: The labels, and the flags that are counted in them, with their words.
SCORES = (
    (("eye_artefact",), Artefact.BLINK, "named a blink"),
    (("eye_artefact",), ANY, "with any finding"),
    (("large_artefact",), ANY, "with any finding"),
    (("large_artefact",), Artefact.SPOILT, "spoilt"),
    (("fast_artefact",), ANY, "with any finding"),
    (("ground_check",), Artefact.GROUND_CHECK, "named a ground check"),
    (("ground_check",), Artefact.SPOILT, "spoilt"),
    (("gamma",), Artefact.MUSCLE, "named muscle"),
    (("awake", "gamma"), Artefact.CAUTERY, "named electrocautery"),
    (("awake", "gamma"), NO_EEG, "named not EEG"),
    (ASLEEP, Artefact.BLINK, "named a blink"),
    (ASLEEP, NO_EEG, "named not EEG"),
    (ASLEEP, Artefact.SPOILT, "spoilt"),
)


def labelled(path: Path) -> Iterator[tuple[str, Ints]]:
    """Each label with the flags of each second inside it, or of all that an event touches."""
    case = Case.of(read(path, rate_hz=128))
    Engine(case, spectra=False, defaults=False).finish()
    with path.with_name(f"{path.stem}_labels.csv").open() as file:
        for row in csv.DictReader(file):
            label, start_s, end_s = row["label"], float(row["start_s"]), float(row["end_s"])
            if label in EVENTS:
                touched = case.artefacts[int(start_s) : math.ceil(end_s)]
                yield label, np.bitwise_or.reduce(touched, keepdims=True)
            else:
                yield label, case.artefacts[math.ceil(start_s) : int(end_s)]


def run(data: Path) -> Iterator[Row]:
    found: dict[str, list[int]] = defaultdict(list)
    for path in sorted((data / "theatre").glob("case*.npy")):
        if path.stem not in LEFT_OUT:
            for label, flags in labelled(path):
                found[label] += flags.tolist()
    for labels, wanted, words in SCORES:
        hits = [flags & wanted.value != 0 for label in labels for flags in found[label]]
        unit = "events" if labels[0] in EVENTS else "s"
        names = ", ".join(f"`{label}`" for label in labels)
        yield Row(f"{names} ({len(hits):,} {unit}): {words}", 100 * sum(hits) / len(hits), "%")
