"""The engine on whole cases."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from harness import Row, best_times
from scipy import signal

from depthscope.processing import analyze, read
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.recording import MAX_LEADS, Lead, Recording

CASES = ("ntuh/case8.mat", "ntuh/case11.mat", "emergence/sevoflurane07.tsv")


def leads_over_one(recording: Recording) -> Row:
    """The further leads are the same signal from other starting points, so the work is equal."""
    eeg, one = recording.eeg, replace(recording, other_leads=())
    others = (
        Lead(f"EEG {n}", np.roll(eeg, n * len(eeg) // MAX_LEADS)) for n in range(1, MAX_LEADS)
    )
    four = replace(recording, other_leads=tuple(others))
    # Not in turns: one lead would then find the memory of four ready, and skip its page faults.
    (one_s,) = best_times(lambda: CaseRecord(one).compute())
    (four_s,) = best_times(lambda: CaseRecord(four).compute())
    return Row(f"`CaseRecord.compute` of {MAX_LEADS} leads over one", four_s / one_s, at_most=5)


def run(data: Path) -> Iterator[Row]:
    for name in CASES:
        recording = read(data / name)
        second = round(recording.rate_hz)
        ours, spectrogram = best_times(
            partial(analyze, recording),
            partial(signal.spectrogram, recording.eeg, second, nperseg=2 * second, noverlap=second),
        )
        measure = f"`analyze` of {recording.name} over one spectrogram"
        # At 128 Hz the spectrogram's transform is quicker, and our input must be resampled.
        yield Row(measure, ours / spectrogram, at_most=25 if second == 125 else 40)
    yield Row("`analyze` of an hour of that case", ours * 3600 / recording.duration_s, "s")
    yield leads_over_one(read(data / CASES[0]))
