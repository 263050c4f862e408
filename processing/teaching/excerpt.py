"""One window of a case, with what is wrong with it in words."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.case import ANALYSIS_HZ, Case
from depthscope.processing.dsp.filters import EDGE_S, WINDOW_S
from depthscope.processing.dsp.samples import stretches
from depthscope.processing.quality.artefacts import Artefact
from depthscope.processing.teaching.charts import Axis, Shade

CONTEXT_S = 20
_LEAST_S = round(2 * EDGE_S) + 2


def _clock(time_s: int) -> str:
    return f"{time_s // 3600:02d}:{time_s // 60 % 60:02d}:{time_s % 60:02d}"


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The whole seconds of a case from `start_s` to `stop_s`."""

    case: Case
    start_s: int
    stop_s: int

    @classmethod
    def ending(cls, case: Case, at_s: float) -> Excerpt:
        """The 40 s up to `at_s`, moved to lie inside the case, or all of a shorter case."""
        stop_s = min(max(int(at_s), int(WINDOW_S)), case.seconds)
        return cls(case, max(stop_s - int(WINDOW_S), 0), stop_s)

    @property
    def length_s(self) -> int:
        return self.stop_s - self.start_s

    @property
    def eeg(self) -> Floats:
        """The analysed signal in µV, shape (samples,), NaN in gaps."""
        return self.wider(0)

    def wider(self, margin_s: int) -> Floats:
        """`eeg` with more at both ends, which is NaN beyond the case."""
        x = self.case.analysed(self.start_s - margin_s, self.stop_s + margin_s)
        return np.where(np.isfinite(x), x, np.nan).astype(np.float64)

    @property
    def times_s(self) -> Floats:
        return np.arange(self.length_s * ANALYSIS_HZ) / ANALYSIS_HZ

    @property
    def time_axis(self) -> Axis:
        return Axis("Time in the window (s)", 0, self.length_s)

    @property
    def when(self) -> str:
        return f"{_clock(self.start_s)} to {_clock(self.stop_s)}"

    @property
    def faults(self) -> list[str]:
        """For each second, why it is spoilt, or ""."""
        flags = map(Artefact, self.case.artefacts[self.start_s : self.stop_s].tolist())
        return [(f.label or "Recovering") if Artefact.SPOILT in f else "" for f in flags]

    @property
    def shades(self) -> list[Shade]:
        """The spoilt stretches."""
        shades, start = [], 0
        for fault, seconds in groupby(self.faults):
            stop = start + len(list(seconds))
            if fault:
                shades.append(Shade(start, stop, "warning", fault))
            start = stop
        return shades

    @property
    def obstacle(self) -> str:
        """Why nothing can be made of this window, or ""."""
        if self.case.scale_problem:
            return self.case.scale_problem
        if self.length_s < _LEAST_S:
            return (
                f"This case lasts only {self.length_s} s. The method drops {EDGE_S:g} s at each "
                f"end, so it needs at least {_LEAST_S} s."
            )
        raw = self.case.raw_between(self.start_s, self.stop_s)
        raw = raw[np.isfinite(raw)]
        if not len(raw) or not stretches(self.eeg):
            return "There is no EEG in this window. Choose another moment or another case."
        if raw.min() == raw.max():
            return "The signal is flat in this window, so it has no modes. Choose another moment."
        return ""

    @property
    def warning(self) -> str:
        """What to bear in mind about a short, spoilt or broken window, or ""."""
        sentences = []
        if self.length_s < WINDOW_S:
            sentences.append(f"This window has only {self.length_s} s of the usual {WINDOW_S:g} s.")
        if faults := Counter(filter(None, self.faults)):
            kinds = ", ".join(f"{fault} {count} s" for fault, count in faults.most_common())
            sentences.append(f"Spoilt: {kinds}. The indices leave such seconds out.")
        if np.isnan(self.eeg).any():
            sentences.append("Gaps stay blank, and each stretch between them is treated alone.")
        return " ".join(sentences)
