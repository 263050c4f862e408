"""The engine on whole cases."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import Row, best_times
from scipy import signal

from depthscope.processing import analyze, read

CASES = ("ntuh/case8.mat", "ntuh/case11.mat", "emergence/sevoflurane07.tsv")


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
